"""Tables, report pages and exported figures."""
