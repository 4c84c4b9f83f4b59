"""Read a company's ERP exports, which go by item and location, into a scenario.

`stagestock.io.reading.read_grids` runs the steps below on grids, which are the raw cells of each file or worksheet.

1. `reshape` makes plain tables of reports and pivots. `recognise.survey` then finds each table's header row and its
   role: items, bill of materials, lanes, arcs, suppliers, purchases or history. It makes a `sheet.Sheet` of each.
2. `recognise.meanings` gives each column a meaning. `words` reduces its header to standard words, `vocabulary` matches
   those words to one of the meanings in `roles`, and the rest of `recognise` checks that guess against the cells.
   Tables that turn out to be in Stagestock's own format go to `stagestock.io.native` from here.
3. `build.figures` parses the cells of each table, and `sales.order_lines` those of each demand history.
   That opens an `account` of the history's units, in which every later step gives its reason for leaving any out.
   `build.scenario.Builder` runs this step and all the later ones.
4. `times` chooses the scenario's period, and converts every time and demand figure to it.
5. `build.catalogue` collects the figures for each item and location. `build.bom`, `build.lanes` and `build.suppliers`
   read what supplies what.
6. `build.structure` walks upstream from the demand to find the stages and arcs.
7. `build.stages`, `build.order_sizes` and `build.costs` work out the figures of each stage.
8. `sales.history` totals the order lines by stage and period. `sales.ending` finds the last complete period,
   `sales.stock_outs` corrects for stock-outs, and `sales.forecasts` adds the planner's own forecast.
9. `build.faults` checks the scenario, and traces each fault to the cell that it came from.

Every step writes its questions, faults, warnings and notes to one `log.Log`. An open question does not stop the
reading, so the user sees all the questions at once. The answers are saved with the scenario, so the keys and choices of
questions must never change.

Throughout the package, "our own" tables and column names are those of Stagestock's own format, a "place" is a location
(or, in a message, a file, row and column), and a "position" is a column's index from 0.
"""
