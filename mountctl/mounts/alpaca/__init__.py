"""Any mount that has an ASCOM driver, by way of an Alpaca server."""
