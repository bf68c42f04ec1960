package workbook

import (
	"encoding/xml"
	"fmt"
	"math"
	"path"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// xlsx is what the sheets of an Office Open XML workbook (ECMA-376) refer to.
type xlsx struct {
	*book
	shared []string
	// isDate says for each cell style whether it shows a number as a date.
	isDate []bool
	epoch  time.Time
}

// richText leaves out the pronunciation that Japanese text carries in rPh.
type richText struct {
	Plain string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

func (t richText) String() string {
	return strings.ReplaceAll(t.Plain+strings.Join(t.Runs, ""), "_x000D_", "")
}

type xlsxCell struct {
	Place  string   `xml:"r,attr"`
	Type   string   `xml:"t,attr"`
	Style  uint     `xml:"s,attr"`
	Value  string   `xml:"v"`
	Inline richText `xml:"is"`
}

func (b *book) readXLSX() error {
	x := &xlsx{book: b, epoch: time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)}
	parts := map[string]string{}
	err := b.walk("xl/_rels/workbook.xml.rels", func(_ *xml.Decoder, e xml.StartElement) error {
		target, absolute := strings.CutPrefix(attribute(e, "Target"), "/")
		if !absolute {
			target = path.Join("xl", target)
		}
		switch parts[attribute(e, "Id")] = target; path.Base(attribute(e, "Type")) {
		case "sharedStrings":
			return b.walk(target, x.readShared)
		case "styles":
			return b.walk(target, x.readStyles)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return b.walk("xl/workbook.xml", func(_ *xml.Decoder, e xml.StartElement) error {
		if old, _ := strconv.ParseBool(attribute(e, "date1904")); old {
			x.epoch = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
		}
		if state := attribute(e, "state"); e.Name.Local != "sheet" || state != "" && state != "visible" {
			return nil
		}
		return x.readSheet(attribute(e, "name"), parts[attribute(e, "id")])
	})
}

func (x *xlsx) readShared(d *xml.Decoder, e xml.StartElement) error {
	if e.Name.Local != "si" {
		return nil
	}
	var text richText
	err := d.DecodeElement(&text, &e)
	x.shared = append(x.shared, text.String())
	return err
}

func (x *xlsx) readStyles(d *xml.Decoder, root xml.StartElement) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Own   []format `xml:"numFmts>numFmt"`
		Cells []format `xml:"cellXfs>xf"`
	}
	err := d.DecodeElement(&styles, &root)
	literal, own := regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|\\.`), map[int]bool{}
	for _, f := range styles.Own {
		own[f.ID] = strings.ContainsAny(literal.ReplaceAllString(f.Code, ""), "dDyY")
	}
	for _, f := range styles.Cells {
		// The built-in formats of dates, the East Asian ones included (section 18.8.30).
		builtIn := 14 <= f.ID && f.ID <= 17 || f.ID == 22 || 27 <= f.ID && f.ID <= 31 || f.ID == 36 || 50 <= f.ID && f.ID <= 58
		x.isDate = append(x.isDate, builtIn || own[f.ID])
	}
	return err
}

func (x *xlsx) readSheet(name, part string) error {
	sheet, row, column := Sheet{Name: name}, -1, -1
	err := x.walk(part, func(d *xml.Decoder, e xml.StartElement) error {
		if e.Name.Local == "row" {
			row, column = row+1, -1
			if number, err := strconv.Atoi(attribute(e, "r")); err == nil {
				row = number - 1
			}
		}
		if e.Name.Local != "c" {
			return nil
		}
		var cell xlsxCell
		if err := d.DecodeElement(&cell, &e); err != nil {
			return err
		}
		if column++; cell.Place != "" {
			column = -1
			for _, letter := range strings.TrimRight(cell.Place, "0123456789") {
				column = min((column+1)*26+int(letter-'A'), maxColumns)
			}
		}
		text, err := x.text(cell)
		if err != nil {
			return err
		}
		return x.put(&sheet, row, column, text)
	})
	x.keep(sheet)
	return err
}

func (x *xlsx) text(cell xlsxCell) (string, error) {
	number, err := strconv.ParseFloat(cell.Value, 64)
	isNumber := err == nil
	switch {
	case cell.Type == "inlineStr":
		return cell.Inline.String(), nil
	case !isNumber, cell.Type == "str":
		return cell.Value, nil
	case cell.Type == "s" && number >= 0 && number < float64(len(x.shared)):
		return x.shared[int(number)], nil
	case cell.Type == "s":
		return "", fmt.Errorf("the text of cell %.12q is missing", cell.Place)
	case cell.Type == "b":
		return strconv.FormatBool(number != 0), nil
	case cell.Style < uint(len(x.isDate)) && x.isDate[cell.Style] && number >= 0 && number < 3e6:
		days, rest := math.Modf(number)
		at := x.epoch.AddDate(0, 0, int(days)).Add(time.Duration(rest * float64(24*time.Hour))).Round(time.Second)
		return strings.TrimSuffix(at.Format(time.DateTime), " 00:00:00"), nil
	}
	return strconv.FormatFloat(number, 'G', 15, 64), nil // as many digits as a spreadsheet keeps
}
