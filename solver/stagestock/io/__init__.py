"""Tables, workbooks and scenario files, in and out."""
