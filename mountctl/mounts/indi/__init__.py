"""Any mount that an INDI server drives."""
