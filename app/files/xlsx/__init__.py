"""Reads xlsx workbooks: their values, and what else their cells show.

No library gives values, formulas, merges, hidden rows and struck text in one pass, in Strict Open
XML too, and openpyxl drops a row that is out of order. So the XML is read here.
"""
