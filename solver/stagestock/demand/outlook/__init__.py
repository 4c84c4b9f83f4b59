"""The outlook: a forecast of each end item's demand from its history, with errors that are measured out of sample.

Time is counted in buckets, which are weeks or months. An origin t is a date on which a forecast is made, from the
buckets before t alone. The history has T buckets, so origin T is today, and earlier origins give the past errors.

`sales` lays the history out in buckets. `seasons` and `levels` make candidate forecasts, and combine them. `accuracy`
and `calibration` measure the errors, and `fit` runs all of those. `choice` says when a scenario plans on the outlook.
"""
