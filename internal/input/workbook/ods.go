package workbook

import (
	"encoding/xml"
	"strconv"
	"strings"
)

// ods is the place reached in the content of an OpenDocument spreadsheet.
type ods struct {
	*book
	sheet Sheet
	// hiddenStyles names the styles that hide a sheet, and style is the one being defined.
	hiddenStyles map[string]bool
	style        string
	// A row element stands for the rows from row up to nextRow.
	row, nextRow, column int
}

func (b *book) readODS() error {
	o := &ods{book: b, hiddenStyles: map[string]bool{}}
	err := b.walk("content.xml", o.visit)
	b.keep(o.sheet)
	return err
}

func (o *ods) visit(d *xml.Decoder, e xml.StartElement) error {
	switch e.Name.Local {
	case "style":
		o.style = attribute(e, "name")
	case "table-properties":
		o.hiddenStyles[o.style] = attribute(e, "display") == "false"
	case "table":
		if o.hiddenStyles[attribute(e, "style-name")] {
			return d.Skip()
		}
		o.keep(o.sheet)
		o.sheet, o.nextRow = Sheet{Name: attribute(e, "name")}, 0
	case "table-row":
		o.row, o.nextRow, o.column = o.nextRow, o.nextRow+repeats(e, "number-rows-repeated"), 0
	case "table-cell", "covered-table-cell":
		return o.readCell(d, e)
	}
	return nil
}

func repeats(e xml.StartElement, name string) int {
	count, _ := strconv.Atoi(attribute(e, name))
	return min(max(count, 1), maxCells)
}

func (o *ods) readCell(d *xml.Decoder, e xml.StartElement) error {
	text, err := shownText(d)
	switch attribute(e, "value-type") {
	case "date":
		text = strings.Replace(strings.TrimSuffix(attribute(e, "date-value"), "T00:00:00"), "T", " ", 1)
	case "float":
		text = attribute(e, "value")
	case "boolean":
		text = attribute(e, "boolean-value")
	}
	first := o.column
	o.column += repeats(e, "number-columns-repeated")
	// A sheet ends with an empty cell that is repeated a billion times.
	for row := o.row; row < o.nextRow && err == nil && strings.TrimSpace(text) != ""; row++ {
		for column := first; column < o.column && err == nil; column++ {
			err = o.put(&o.sheet, row, column, text)
		}
	}
	return err
}

// shownText reads to the end of a cell, and leaves out its comment.
func shownText(d *xml.Decoder) (string, error) {
	var text strings.Builder
	for depth := 1; depth > 0; {
		token, err := d.Token()
		switch token := token.(type) {
		case xml.CharData:
			if depth > 1 {
				text.Write(token)
			}
		case xml.EndElement:
			depth--
		case xml.StartElement:
			switch depth++; token.Name.Local {
			case "annotation":
				depth, err = depth-1, d.Skip()
			case "p", "line-break":
				text.WriteByte('\n')
			case "s", "tab":
				text.WriteByte(' ')
			}
		}
		if err != nil {
			return "", err
		}
	}
	return strings.TrimPrefix(text.String(), "\n"), nil
}
