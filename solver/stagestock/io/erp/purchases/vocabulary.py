"""What a header usually means in a table of purchases. The rules are written as those of `erp.vocabulary` are."""

ARRIVED = "(receipt |received |receive |rec |recd |rcvd |gr |grn |arrival |arrived |delivered )"
ORDER = "(purchase order |purchase |order )"
WHEN = "(date (time )?|on )"
PURCHASE_RULES = (
    ("order", "purchase (order |document |doc )?(reference )?|source purchase "),
    ("order", "order |from document "),
    ("order", "document |doc "),
    (
        "supplier",
        "(purchase from |pay to )?supplier (name )?|(from |name )supplier |supplier from location |business entity ",
    ),
    ("order_date", f"{ORDER}(placed |issue |issued |sent )?{WHEN}|date {ORDER}(placed )?|order placed "),
    (
        "order_date",
        f"(placed |raised |issue |issued |sent |confirmation |approval ){WHEN}|date (placed |raised |issued )",
    ),
    ("order_date", f"{ORDER}?(document |created |creation )({WHEN})?|date created "),
    ("receipt_date", f"(actual )?(item )?{ARRIVED}+{WHEN}|date (actual )?(item )?{ARRIVED}+|valid date "),
    ("receipt_date", f"actual (delivery |to ){WHEN}?|actual {ARRIVED}|to date |date done |gr posting date "),
    ("quantity", f"(item )?({ARRIVED}|accepted )quantity |quantity ({ARRIVED}|accepted )"),
    ("quantity", f"(line |item |{ORDER})*quantity (order )?"),
    ("lead_time", "actual (lead |delivery )time "),
    ("lead_time", "(supplier |purchase |total )?(lead |delivery )time |time to (deliver |delivery |receive |receipt )"),
    ("price", "(net |direct |item |order )*unit (price |cost )|(price |cost )unit measure "),
    ("price", "(net |item |order )*price |rate "),
    ("status", f"({ORDER}|line |receipt |delivery |document )*(status |state )"),
    ("status", "(is )?(cancelled |deleted |deletion |void )(flag |indicator )?"),
    ("unit", "order (unit measure |uom |unit )"),
    ("location", "(transit |deliver |delivery )to (name )?|to "),
)
