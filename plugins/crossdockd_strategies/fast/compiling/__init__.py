"""What both compiled searches are built with: records, tables, random numbers, and their cache."""
