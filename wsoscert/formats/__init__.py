"""Reading and writing: problems, certificates and exports. Nothing here searches or prints."""
