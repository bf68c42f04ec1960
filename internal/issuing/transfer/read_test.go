package transfer

import (
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/usher-invites/usher/internal/input/when"
)

const defaults = "|0/1|2027-01-08 12:00:00"

func encoded(t *testing.T, as encoding.Encoding, text string) string {
	t.Helper()
	text, err := as.NewEncoder().String(text)
	must(t, err)
	return text
}

func TestEveryWayOfSavingATableReadsTheSame(t *testing.T) {
	const plain = "token,note,uses,expires\nfair,Zoë Müller,1500,2027-03-14\n007,José,0,never\n"
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	for name, content := range map[string]string{
		"plain":                 plain,
		"byte-order mark":       "\ufeff" + plain,
		"UTF-16 with tabs":      encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), with(",", "\t", "\n", "\r\n")),
		"UTF-16 without a mark": encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain),
		"Windows-1252":          encoded(t, charmap.Windows1252, with(",", ";")),
		"bare CR":               with("\n", "\r"),
		"no last line end":      strings.TrimSpace(plain),
		"separator hint":        "sep=;\n" + with(",", ";"),
		"title":                 "Invites; spring, 2027,,\n,,,\nToken\n" + plain,
		"empty rows":            with("\n", "\n\n,,,\n \n"),
		"empty columns":         "," + with("\n", ",,\n,"),
		"padding":               with(",", " ,\u00a0 "),
		"all quoted":            `"` + strings.TrimSuffix(with(",", `", "`, "\n", "\"\n\""), `"`),
		"other headings":        with("token,note,uses,expires", "TOKEN,Label,Max. Uses,Valid until"),
		"joined files":          with("007", "token,note,uses,expires\n007"),
		"repeated row":          plain + "007,José,0,never\n",
		"Markdown fence":        "```csv\n" + plain + "```\n",
		"decimals":              with("1500", "1500.00"),
		"thousands":             with("1500", "1\u202f500"),
		"thousands, decimals":   with("1500", `"1.500,00"`),
		"exact exponent":        with("1500", "1.500E+03"),
		"day first":             with("2027-03-14", "14.03.2027"),
		"month first":           with("2027-03-14", "3/14/2027"),
		"month name":            with("2027-03-14", `"March 14th, 2027"`),
		"Unix seconds":          with("2027-03-14", "1805068799"),
		"guarded token":         with("007", "'007"),
		"token as a formula":    with("007", `="007"`),
		"links":                 with("token", "link", "fair", "https://old.example/i/fair", "007", "https://old.example/i/007"),
	} {
		t.Run(name, func(t *testing.T) {
			expectRead(t, content, "fair|Zoë Müller|0/1500|2027-03-14 23:59:59\n007|José|0/0|never")
		})
	}
}

func TestNamesBecomeNotes(t *testing.T) {
	for content, notes := range map[string][]string{
		"Anna\r\n\r\nCurie, Marie\n't Hooft\n\"Bob\" Smith\n": {"Anna", "Curie, Marie", "'t Hooft", `"Bob" Smith`},
		"Anna;;\n\"Curie,Marie\"\n":                           {"Anna", "Curie,Marie"},
		"Class 7b\nName\nCurie, Marie\n":                      {"Curie, Marie"},
		"Surname;First name;Comment\nCurie;Marie;has paid\n":  {"Marie Curie – has paid"},
		"name,uses\n\"two\r\nlines\"\n":                       {"two\r\nlines"},
		`{"name":"Anna"}` + "\n" + `{"Label":"Bob"}`:          {"Anna", "Bob"},
	} {
		expectRead(t, content, "|"+strings.Join(notes, defaults+"\n|")+defaults)
	}
}

func TestIgnoredColumnsAreNamed(t *testing.T) {
	file := expectRead(t, "ID,Name,Phone,\n17,Anna,0100,x\n", "|Anna"+defaults)
	if want := []string{"Phone", "column D", "id"}; !slices.Equal(file.Ignored, want) {
		t.Errorf("ignored %q, want %q", file.Ignored, want)
	}
}

func TestAStatedOrderSettlesDates(t *testing.T) {
	const content = "token,expires\na,03/04/2027\nb,3/4/27 18:00\n"
	expectRead(t, content, "a||0/1|2027-04-03 23:59:59\nb||0/1|2027-04-03 18:00:00", func(o *Options) { o.Order = when.DayFirst })
	expectRead(t, content, "a||0/1|2027-03-04 23:59:59\nb||0/1|2027-03-04 18:00:00", func(o *Options) { o.Order = when.MonthFirst })
}

func TestDatesWithoutAnOffsetAreLocalAndSaidToBe(t *testing.T) {
	file := expectRead(t, "name,expires\nA,2027-03-04 18:00\nB,2027-03-04 18:00Z\n", "|A|0/1|2027-03-04 09:00:00\n|B|0/1|2027-03-04 18:00:00",
		func(o *Options) { o.Now = o.Now.In(time.FixedZone("JST", 9*3600)) })
	if len(file.Warnings) != 1 || !strings.HasSuffix(file.Warnings[0], "(set TZ for another): 1.") {
		t.Errorf("warnings: %q", file.Warnings)
	}
}

func TestSynapsesListKeepsLimitsCountersAndExpiry(t *testing.T) {
	const want = "abcd||2/3|never\nzero||0/0|2027-12-28 13:20:00\nopen||9/unlimited|2021-07-04 10:35:37\nbug||1/1|9999-12-31 00:00:00"
	const list = `{"registration_tokens": [
		{"token": "abcd", "uses_allowed": 3, "pending": 1, "completed": 1, "expiry_time": null},
		{"token": "zero", "uses_allowed": 0, "pending": 2, "completed": 0, "expiry_time": 1830000000000},
		{"token": "open", "uses_allowed": null, "pending": 4, "completed": 9, "expiry_time": 1625394937000},
		{"token": "bug", "uses_allowed": 1, "pending": -1, "completed": 1, "expiry_time": 9007199254740991}]}`
	expectRead(t, list, want)
	expectRead(t, "```json\n"+list+"\n```", want)
	expectRead(t, "token,uses_allowed,pending,completed,expiry_time\nabcd,3,1,1,\nzero,0,2,0,1830000000000\n"+
		"open,,4,9,1625394937000\nbug,1,-1,1,9007199254740991\n", want)
	expectRead(t, list, strings.Replace(want, "2/3", "1/3", 1), func(o *Options) { o.FreePending = true })
	expectRead(t, `{"registration_tokens": []}`, "")
}

func TestFaultsNameThePlaceAndTheCause(t *testing.T) {
	for content, want := range map[string]string{
		" \n":                                       "the file is empty",
		"PK\x03\x04":                                "save the sheet as CSV",
		"<html><body>502</body></html>":             "HTML or XML",
		"name\nZoë Müller\nJos\xe9\n":               "line 3: has a character that is not UTF-8",
		"name\n\xc8\xe2\xe0\xed\n":                  "line 2: is neither Unicode nor Windows-1252",
		"Title\n\nName;Expires\nA;03/04/2027\n":     `row 4, column B (Expires): "03/04/2027" is ambiguous`,
		"name,expires\nA,31/01/27\n":                "or give --day-first or --month-first",
		"name,expires\nA,46450\n":                   `row 2, column B (expires): "46450" may be a spreadsheet's number`,
		"name,expires\nA,2027-02-30\n":              "is not a day of the calendar",
		"name,expires\nA,0001-01-01T00:00:00Z\n":    "stands for no date",
		"name,uses\n\"a\nb\",1\nC,1.500\n":          `row 3, column B (uses): "1.500" is ambiguous`,
		"name,uses\nA,1.5E+03\n":                    "may have been rounded",
		"name,uses\nA,-1\n":                         "cannot be negative",
		"name,uses\nA,x\nB,1\nC,N/A\n":              "unlimited\nrow 4, column B (uses)",
		"name,uses\nCurie, Marie,1\n":               "row 2: column C is beyond the header",
		"name,uses\nA,\"1\nB,2\n":                   "row 2, column B: a quote opens here",
		"name,phone\nA,1\n,2\n":                     "row 3: has nothing but what usher ignores",
		"token,state\nA,Texas\n":                    "row 2, column B (state)",
		"name,for\nA,fasp\n":                        "row 2, column B (for): fasp is off",
		"name,uses,limit\n":                         "row 1, column C (limit): says the same as column B (uses)",
		"token,uses\na,1\nTotal,1\n":                "row 3: column A begins a row of totals",
		"token,uses\na,1\na,2\n":                    "row 3, column A (token): row 2 has the same token",
		"token\n1.23457E+11\n":                      "a spreadsheet has made a number of it",
		"token,url\n7,https://x.example/i/007\n":    "row 2, column A (token): differs from the token in column B (url)",
		"Anna,5\n":                                  "row 1, column B: the file has several columns",
		"Anna\n4kq2v8xw3m9pz7abcdef\n":              "row 2, column A: looks more like an invite",
		"// saved\n[{\"token\":\"a\",\"uses\":1}]":  "line 2: looks like JSON",
		`{"errcode":"M_FORBIDDEN"}`:                 "entry 1: has no field that usher knows, such as token or name (it has: errcode)",
		`[{"token":"a","expiry_time":1830000000}]`:  "entry 1, field expiry_time: 1830000000 milliseconds is in the 1970s",
		`[{"token":"a"},{"token":"b","token":"c"}]`: "entry 2, field token: is given twice",
		`[{"token":"a"},"b"]`:                       "entry 2: is not an object",
		"[{\"token\":\"a\"},\n {\"uses\": NaN}]":    "line 2, column 11: not valid JSON",
		`{"registration_tokens":[{"token":"a"}`:     "the JSON breaks off",
		`[{"x":` + strings.Repeat("[", 1e5):         "exceeded max depth",
		"name\n" + strings.Repeat("Total\n", 99):    "row 21: column A begins a row of totals: remove the row\nstopped after 20 faults",
		"name,uses\n" + strings.Repeat(",", 1e5):    "row 2: has more than 16384 columns",
	} {
		if _, err := read(readingIssuer(), content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q gives %v, want %q", content, err, want)
		}
	}
}

func TestACodePageIsNamedOrSaidToBeAssumed(t *testing.T) {
	for _, c := range []struct {
		content, encoding, want string
		assumed                 bool
	}{
		{"\xc8\xe2\xe0\xed", "windows-1251", "Иван", false},
		{"\x84Gru\xdf\x93", "", "„Gruß“", true},
		{"Zoë", "", "Zoë", false},
	} {
		if text, warning, err := Decode(strings.NewReader(c.content), c.encoding); err != nil || text != c.want || (warning != "") != c.assumed {
			t.Errorf("%q gives %q, %q, %v", c.content, text, warning, err)
		}
	}
}
