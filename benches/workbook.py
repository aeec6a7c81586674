"""Turns the CSV on standard input into the workbook named as the argument, with shared strings as in Excel's."""

import csv
import sys

import xlsxwriter

with xlsxwriter.Workbook(sys.argv[1]) as workbook:
    sheet = workbook.add_worksheet("Passwords")
    for row, cells in enumerate(csv.reader(sys.stdin)):
        for column, cell in enumerate(cells):
            if cell.isdigit():
                sheet.write_number(row, column, int(cell))
            elif cell:
                sheet.write_string(row, column, cell)
