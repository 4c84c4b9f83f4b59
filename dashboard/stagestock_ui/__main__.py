from stagestock_ui.cli import main

main()
