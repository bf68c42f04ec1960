// Package workbook reads the cells of .xlsx and .ods files as text.
//
// It uses archive/zip and encoding/xml alone. The usual library for .xlsx builds
// over a megabyte of tables whenever the program starts, and cannot read .ods.
package workbook

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
)

// Limits of one workbook. A small file can declare any number of rows and cells.
const (
	maxUnpacked = 64 << 20
	maxRows     = 100_000
	maxColumns  = 16384
	maxCells    = 4_000_000
)

var errTooLarge = fmt.Errorf("the workbook is past a limit (%d MiB unpacked, %d rows, %d cells): save the sheet as CSV", maxUnpacked>>20, maxRows, maxCells)

// Sheet is a visible sheet that has text. A date is written as 2027-01-31, or
// with a time as 2027-01-31 18:00:00, and a formula as its last result.
type Sheet struct {
	Name string
	// Rows begins with the sheet's first row, even if that is empty.
	Rows [][]string
}

// Is reports whether data begins as a zip archive, which both formats are.
func Is(data []byte) bool { return bytes.HasPrefix(data, []byte("PK\x03\x04")) }

// Read returns the sheets in order.
func Read(data []byte) ([]Sheet, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, errors.New("this workbook or archive is damaged: in the spreadsheet, save the sheet as CSV")
	}
	b := &book{archive: archive}
	switch {
	case b.has("xl/workbook.xml"):
		err = b.readXLSX()
	case b.has("content.xml"):
		err = b.readODS()
	default:
		return nil, errors.New("this archive is neither .xlsx nor .ods: unpack it, or in the spreadsheet save the sheet as CSV")
	}
	if err != nil && !errors.Is(err, errTooLarge) {
		return nil, fmt.Errorf("the workbook cannot be read (%w): save the sheet as CSV", err)
	}
	return b.sheets, err
}

// book is a workbook being read, and what it has cost so far.
type book struct {
	archive      *zip.Reader
	sheets       []Sheet
	unpacked     uint64
	cells, bytes int
}

func (b *book) has(name string) bool {
	_, err := fs.Stat(b.archive, name)
	return err == nil
}

// walk calls visit at the start of each element of a part. What visit does not
// read from the decoder is walked too.
func (b *book) walk(name string, visit func(*xml.Decoder, xml.StartElement) error) error {
	part, err := b.archive.Open(name)
	if err != nil {
		return err
	}
	defer part.Close()
	info, err := part.Stat()
	if err != nil {
		return err
	}
	// archive/zip refuses a part that is longer than it claims.
	size := uint64(info.Size())
	if b.unpacked += size; max(size, b.unpacked) > maxUnpacked {
		return errTooLarge
	}
	decoder := xml.NewDecoder(part)
	for {
		token, err := decoder.Token()
		if start, ok := token.(xml.StartElement); ok {
			err = visit(decoder, start)
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// put sets a cell. Rows and columns count from 0.
func (b *book) put(sheet *Sheet, row, column int, text string) error {
	if strings.TrimSpace(text) == "" {
		return nil
	}
	if row < 0 || row >= maxRows || column < 0 || column >= maxColumns {
		return errTooLarge
	}
	newRows := max(0, row+1-len(sheet.Rows))
	sheet.Rows = append(sheet.Rows, make([][]string, newRows)...)
	newCells := max(0, column+1-len(sheet.Rows[row]))
	sheet.Rows[row] = append(sheet.Rows[row], make([]string, newCells)...)
	sheet.Rows[row][column] = text
	if b.cells, b.bytes = b.cells+max(1, newRows+newCells), b.bytes+len(text); b.cells > maxCells || b.bytes > maxUnpacked {
		return errTooLarge
	}
	return nil
}

func (b *book) keep(sheet Sheet) {
	if len(sheet.Rows) > 0 {
		b.sheets = append(b.sheets, sheet)
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
