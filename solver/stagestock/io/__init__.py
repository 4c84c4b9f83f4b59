"""Reading scenarios from our own files or a company's exports, and writing them."""

from stagestock.io.current_stock import read_current_stock
from stagestock.io.erp.account import UnitAccount
from stagestock.io.erp.recognise.survey import ROLE_LABELS
from stagestock.io.erp.roles import IGNORE, ROLES
from stagestock.io.erp.sheet import Sheet
from stagestock.io.erp.template import exports_template
from stagestock.io.formats.cells import BadCell, CellReader
from stagestock.io.formats.dates import without_time_of_day
from stagestock.io.formats.grid import File, Grid, ReadOptions, as_text
from stagestock.io.formats.parquet_parts import is_part
from stagestock.io.formats.sheets import ChainNeededError
from stagestock.io.formats.table_reader import ParsedTable
from stagestock.io.formats.write import Rows, Workbook, csv_bytes, excel_row_warning, table_workbook, write_csv
from stagestock.io.load import SOURCE, read_files
from stagestock.io.merge import merge_files
from stagestock.io.native.json_format import is_cut_alike, join_parts, json_parts, read_json
from stagestock.io.native.roles import READABLE_TABLES
from stagestock.io.native.rows import plain, record_rows, why_not_in_sheets
from stagestock.io.reading import Reading, read_native
from stagestock.io.refresh import is_related
from stagestock.io.save import FORMATS, add_scenario, template_bytes
from stagestock.io.sources import ENDINGS
