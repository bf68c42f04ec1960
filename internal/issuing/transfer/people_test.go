package transfer

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/usher-invites/usher/tokens"
)

// people gives the name, address and note of each invite, and whatever else a wrong column would fix.
func people(f *File) string {
	var lines []string
	for _, i := range f.invites {
		lines = append(lines, i.Name+"|"+i.Email+"|"+i.Note+i.Username+i.Contact+i.Domain)
	}
	return strings.Join(lines, " / ")
}

func expectPeople(t *testing.T, content, want string, edits ...func(*Options)) {
	t.Helper()
	if file, err := read(readingIssuer(), content, edits...); err != nil {
		t.Errorf("%.200q: %v", content, err)
	} else if got := people(file); got != want {
		t.Errorf("%.200q reads as\n%s\nwant\n%s", content, got, want)
	}
}

// resaved returns a text as other programs would save it.
func resaved(t *testing.T, text string) []string {
	t.Helper()
	windows := encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(text, "\n", "\r\n"))
	return []string{text, "\ufeff\n" + text, windows, strings.ReplaceAll(text, "\n", "\r")}
}

func TestTablesOfPeople(t *testing.T) {
	for content, want := range map[string]string{
		"First Name,Last Name,Notes\nAnna,Berg,owes me 20 euros\n":                                "Anna Berg||Anna Berg – owes me 20 euros",
		"Name,Vorname\nBerg,Anna\nBerg,Tom\n":                                                     "Anna Berg||Berg / Tom Berg||Berg",
		"Name,Surname\nAnna,Berg\n":                                                               "Anna Berg||Berg – Anna",
		"Name,Given Name,Family Name,E-mail 1 - Value\nAnna Berg,Anna,Berg,a@x.org ::: b@x.org\n": "Anna Berg|a@x.org|Anna Berg",
		"Timestamp,Username,Name\n2026/12/01 9:15:02,a@x.org,Anna Berg\n":                         "Anna Berg|a@x.org|Anna Berg",
		"Email Address,First Name,Last Name\nt@x.org,,\nT@x.org,,\n":                              "|t@x.org|",
		"Email\na@x.org\n": "|a@x.org|a@x.org",
		"Name,Contact,State,For,Rooms,Domain\nAnna,+49 555 0100,Texas,lunch,12,Sales\n": "Anna||Anna",
		"Email,Name,What is your name?,Your e-mail\nanonymous,,Anna,a@x.org\n":          "Anna|a@x.org|Anna",
		"Name,Email,Status,Active\nAnna,n/a,paid,no\nTom,tom berg@x.org,paid,no\n":      "Anna||Anna / Tom||Tom",
		"Nom,Prénom,Courriel\nCurie,Marie,m@x.org\n":                                    "Marie Curie|m@x.org|Marie Curie",
		"Nombre,Apellidos,Correo electrónico\nAna,Ruiz,a@x.org\n":                       "Ana Ruiz|a@x.org|Ana Ruiz",
		"姓,名,メールアドレス\n山田,太郎,y@x.org\n":                                                  "山田太郎|y@x.org|山田太郎",
		"الاسم,البريد الإلكتروني\nليلى,l@x.org\n":                                       "ليلى|l@x.org|ليلى",
		"Teilnehmer\nAnna\n":                     "Anna||Anna",
		"Wer,Wohin\nAnna,a@x.org\nTom,t@x.org\n": "Anna|a@x.org|Anna / Tom|t@x.org|Tom",
		"a@x.org,Anna\n":                         "Anna|a@x.org|Anna",
	} {
		heading, body, _ := strings.Cut(content, "\n")
		for _, saved := range append(resaved(t, content), strings.ReplaceAll(content, ",", ";"), strings.ReplaceAll(content, ",", "\t")) {
			expectPeople(t, saved, want)
		}
		if body != "" {
			expectPeople(t, strings.ToUpper(heading)+"\n"+body, want)
		}
	}
	for _, four := range []string{"4", "４"} {
		expectRead(t, "Name;Anzahl;Gültig bis\nFamilie Berg;"+four+";31.03.2099\n", "|Familie Berg|0/4|2099-03-31 23:59:59")
	}
}

func TestARemarkInAnUnknownColumnNeverJoinsTheName(t *testing.T) {
	for _, content := range []string{
		"Wer,Intern,Wohin\nAnna,Allergie,a@x.org\n", "Anna Berg,owes me,a@x.org\n", "Anna,Berg,Allergie,a@x.org\n",
		`"Anna","Schuldet mir noch Geld","a@x.org"`,
	} {
		for _, separator := range []string{",", ";", "\t"} {
			content := strings.ReplaceAll(content, ",", separator)
			if _, err := read(readingIssuer(), content); err == nil || !strings.Contains(err.Error(), "--column") {
				t.Errorf("%q gives %v", content, err)
			}
		}
	}
	expectPeople(t, "Anna Maria;van Berg;a@x.org\ntom;berg;t@x.org\n", "Anna Maria van Berg|a@x.org|Anna Maria van Berg / tom berg|t@x.org|tom berg")
}

func TestSomeoneWhoLeftAMailingListIsNotInvitedUnasked(t *testing.T) {
	const list = "Email,Name,Status\na@x.org,Anna,subscribed\n"
	expectPeople(t, list, "Anna|a@x.org|Anna")
	if _, err := read(readingIssuer(), list+"t@x.org,Tom,Unsubscribed\n"); err == nil || !strings.Contains(err.Error(), "wants no mail") {
		t.Errorf("got %v", err)
	}
}

func TestAddressListsAndVCards(t *testing.T) {
	for content, want := range map[string]string{
		"a@x.org, t@x.org\n":                              "|a@x.org| / |t@x.org|",
		`To: "Berg, Anna" <a@x.org>, 't@x.org' <t@x.org>`: "Berg, Anna|a@x.org|Berg, Anna / |t@x.org|",
		"Berg, Anna <a@x.org>; Tom (7b)\n <t@x.org>;":     "Berg, Anna|a@x.org|Berg, Anna / Tom (7b)|t@x.org|Tom (7b)",
		"a@x.org (Anna), =?UTF-8?Q?Zo=C3=AB?= <z@x.org>":  "Anna|a@x.org|Anna / Zoë|z@x.org|Zoë",
		"Tom\nAnna <a@x.org>\nZoë\n":                      "Tom||Tom / Anna|a@x.org|Anna <a@x.org> / Zoë||Zoë",
		"BEGIN:VCARD\nVERSION:3.0\nFN:Berg\\, An\n na\nNOTE:private\nEMAIL:old@x.org\nitem1.EMAIL;type=pref:a@x.org\nEND:VCARD\n" +
			"begin:vcard\nversion:2.1\nn;charset=utf-8;encoding=quoted-printable:M=C3=\n=BCller;Oma;;;\nend:vcard\n" +
			"BEGIN:VCARD\nTEL:1\nEND:VCARD\nBEGIN:VCARD\nKIND:group\nFN:Choir\nEND:VCARD\n": "Berg, Anna|a@x.org|Berg, Anna / Oma Müller||Oma Müller",
	} {
		for _, saved := range resaved(t, content) {
			expectPeople(t, saved, want)
		}
	}
}

func TestTheAdminSaysWhichColumnIsWhich(t *testing.T) {
	choose := func(choices ...Choice) func(*Options) { return func(o *Options) { o.Columns = choices } }
	expectPeople(t, "Kind;Eltern;Username\nAnna;p@x.org;anna\n", "Anna|p@x.org|Anna", choose(Choice{"name", "kind"}, Choice{"email", "B"}, Choice{Ignore, "Username"}))
	expectPeople(t, "Anna,7b\n", "Anna||7b", choose(Choice{"name", "A"}, Choice{"note", "B"}), func(o *Options) { o.NoHeader = true })
	expectRead(t, `[{"code":"a","max":2,"burnt":true}]`, "a||0/2|2027-01-08 12:00:00", choose(Choice{"token", "code"}, Choice{"uses", "max"}))
	for want, choice := range map[string]Choice{"no column has": {"name", "Z"}, "is not one of name": {"shoe", "A"}} {
		if _, err := read(readingIssuer(), "Name\nAnna\n", choose(choice)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gives %v, want %q", choice, err, want)
		}
	}
}

func zipped(t *testing.T, parts ...string) string {
	t.Helper()
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for n := 0; n < len(parts); n += 2 {
		part, err := archive.Create(parts[n])
		must(t, err)
		_, err = part.Write([]byte(parts[n+1]))
		must(t, err)
	}
	must(t, archive.Close())
	return file.String()
}

func TestWorkbooks(t *testing.T) {
	xlsx := func(rows string) string {
		return zipped(t, "xl/workbook.xml", `<workbook><sheets><sheet name="Old" state="hidden" r:id="x"/><sheet name="7b" r:id="a"/></sheets></workbook>`,
			"xl/_rels/workbook.xml.rels", `<r><R Id="a" Target="s.xml"/><R Type="x/sharedStrings" Target="/xl/t.xml"/><R Type="x/styles" Target="f.xml"/></r>`,
			"xl/t.xml", `<sst><si><t>Name</t></si><si><r><t>Anna </t></r><r><t>"B"</t></r><rPh><t>no</t></rPh></si></sst>`,
			"xl/f.xml", `<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>`,
			"xl/s.xml", `<worksheet><sheetData>`+rows+`</sheetData></worksheet>`)
	}
	ods := func(rows string) string { return zipped(t, "content.xml", `<body><table>`+rows+`</table></body>`) }
	const want = `|Anna "B"|0/4|2027-01-31 23:59:59`
	expectRead(t, xlsx(`<row r="2"><c r="B2" t="s"><v>0</v></c><c r="D2" t="inlineStr"><is><t>Uses</t></is></c><c t="str"><v>Expires</v></c></row>`+
		`<row><c r="B3" t="s"><v>1</v></c><c r="D3"><v>4.0</v></c><c r="E3" s="1"><v>46418</v></c></row>`), want)
	expectRead(t, ods(`<table-row><table-cell><p>Name</p></table-cell><table-cell number-columns-repeated="2"/><table-cell><p>Uses</p></table-cell><table-cell><p>Expires</p></table-cell></table-row>`+
		`<table-row><table-cell number-columns-repeated="1"><annotation><p>no</p></annotation><p>Anna<s/>"B"</p></table-cell><table-cell/><table-cell/>`+
		`<table-cell value-type="float" value="4"><p>4,00</p></table-cell><table-cell value-type="date" date-value="2027-01-31"><p>1/31</p></table-cell></table-row>`+
		`<table-row number-rows-repeated="1048570"><table-cell number-columns-repeated="16384"/></table-row>`), want)

	for _, large := range []string{
		xlsx(`<row r="100001"><c><v>1</v></c></row>`), ods(strings.Repeat(" ", 64<<20)),
		ods(`<table-row number-rows-repeated="9999"><table-cell number-columns-repeated="9999"><p>x</p></table-cell></table-row>`),
	} {
		if _, err := read(readingIssuer(), large); err == nil || !strings.Contains(err.Error(), "past a limit") {
			t.Errorf("a workbook past a limit gives %v", err)
		}
	}
}

func TestARepeatedListTellsNamesakesApartByAddress(t *testing.T) {
	issuer := newIssuer(t)
	first := mustImport(t, issuer, "name,email\nAnna,a@x.org\nTom,family@x.org\nZoë,\n")
	again := mustImport(t, issuer, "name,email\nAnna,other@x.org\nLea,family@x.org\nAnna Berg,A@x.org\nTom,family@x.org\nZoë,z@x.org\n")
	for n, earlier := range []int{-1, -1, 0, 1, 2} {
		if again[n].Added != (earlier < 0) || earlier >= 0 && again[n].Invite.ID != first[earlier].Invite.ID {
			t.Errorf("row %d gives %+v", again[n].Row, again[n])
		}
	}
}

func TestAListFindsInvitesThatHaveOnlyANote(t *testing.T) {
	issuer := newIssuer(t)
	for _, note := range []string{"Berg", "Berg"} {
		_, err := issuer.Ledger.Create(t.Context(), tokens.Draft{Services: issuer.On, Issuer: "import:test", Note: note})
		must(t, err)
	}
	const list = "Name;Vorname\n%sBerg;Anna\nBerg;Tom\n"
	if again := mustImport(t, issuer, fmt.Sprintf(list, "")); again[0].Added || again[1].Added {
		t.Errorf("the same list gives %+v", again)
	}
	file, err := read(issuer, fmt.Sprintf(list, "Berg;Lea\n"))
	must(t, err)
	if _, err := file.Import(t.Context(), tokens.ImportOptions{}); err == nil || !strings.Contains(err.Error(), "cannot tell whose") {
		t.Errorf("a third Berg gives %v, although she might get another's link", err)
	}
}
