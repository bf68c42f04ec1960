package main

import (
	"os"
	"slices"
	"strings"

	"github.com/rivo/uniseg"
	"golang.org/x/term"
)

// printTable aligns rows in columns. Cells may hold anyone's text.
func (s *session) printTable(rows [][]string) {
	widths := measure(rows)
	for _, row := range rows {
		var line strings.Builder
		for n, cell := range row {
			line.WriteString(cell + strings.Repeat(" ", widths[n]-uniseg.StringWidth(cell)+2))
		}
		s.printf("%s", strings.TrimRight(line.String(), " "))
	}
}

// measure puts each cell on one line, and returns the width of each column.
func measure(rows [][]string) (widths []int) {
	for _, row := range rows {
		for n := range row {
			row[n] = oneLine(row[n])
			if n == len(widths) {
				widths = append(widths, 0)
			}
			widths[n] = max(widths[n], uniseg.StringWidth(row[n]))
		}
	}
	return widths
}

// fitted drops the columns with these headings, in turn, until the table fits the terminal.
func fitted(rows [][]string, spare ...string) [][]string {
	room, _, err := term.GetSize(int(os.Stdout.Fd()))
	if err != nil || room == 0 {
		return rows
	}
	for _, heading := range spare {
		needed := -2
		for _, width := range measure(rows) {
			needed += width + 2
		}
		if needed <= room {
			break
		}
		column := slices.Index(rows[0], heading)
		for n := range rows {
			rows[n] = slices.Delete(rows[n], column, column+1)
		}
	}
	return rows
}
