// Package cards_test prints cards in Chromium and scans them from the paper.
package cards_test

import (
	"bytes"
	"cmp"
	"fmt"
	"image"
	"image/draw"
	"image/png"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testproc"
	"github.com/usher-invites/usher/internal/testkit/testqr"
)

const dpi = 150

// paper is a size and a top margin, in millimetres.
type paper struct {
	name               string
	width, height, top float64
}

func pixels(mm float64) int { return int(mm / 25.4 * dpi) }

// misfits lists the parts of cards that leave their card, cover another part or
// are cut short. Notes, usernames and welcome messages may end in an ellipsis.
const misfits = `[...document.querySelectorAll("article")].flatMap((card, n) => {
	const outer = card.getBoundingClientRect(), parts = [...card.children]
	const overlap = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1
	return [
		...parts.filter(part => {
			const r = part.getBoundingClientRect()
			return r.left < outer.left || r.right > outer.right || r.top < outer.top || r.bottom > outer.bottom ||
				parts.some(other => other != part && overlap(r, other.getBoundingClientRect()))
		}),
		...[...card.querySelectorAll("h2, .address, .code")].filter(e =>
			e.scrollWidth > e.clientWidth + 1 || e.scrollHeight > e.clientHeight + parseFloat(getComputedStyle(e).fontSize) / 2),
	].map(e => "card " + (n + 1) + ": " + e.tagName + "." + e.className)
})`

func TestEveryPrintedCodeScansAndAllTextFits(t *testing.T) {
	browser := harness.StartBrowser(t)

	logoFile := filepath.Join(t.TempDir(), "logo.svg")
	harness.Must(t, os.WriteFile(logoFile, []byte(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><circle cx="4" cy="4" r="4" fill="#f0f"/></svg>`), 0o600))
	logo := "USHER_PAGES_LOGO=" + logoFile

	usual := harness.NewUsher(t, "USHER_NAME=Riverside Chess Club", "USHER_PUBLIC_URL=https://join.example.org")
	class := classOf30(t, usual)
	fair := usual.Invite(t, "--token", "spring-fair", "--uses", "200", "--welcome", "We play every Thursday. Beginners are welcome.").URL

	arabic := harness.NewUsher(t, logo, "USHER_NAME=نادي الشطرنج في الحي", "USHER_PUBLIC_URL=https://join.example.org")
	japanese := harness.NewUsher(t, logo, "USHER_NAME=川辺将棋クラブ", "USHER_PUBLIC_URL=https://join.example.org")
	const token = "4kq2v8xw3m9pz7abcdef"
	inArabic := []string{arabic.Invite(t, "--token", token, "--username", "layla", "--note", "ليلى حداد", "--welcome", "نلعب كل خميس. أهلاً بالمبتدئين!").URL}
	inJapanese := []string{japanese.Invite(t, "--token", token, "--username", "yuki", "--note", "山田 由紀").URL}

	extreme := harness.NewUsher(t, logo, "USHER_PAGES_ACCENT=#c2410c",
		"USHER_NAME=Förderverein der Städtischen Gesamtschule am Wasserturm für Wissenschaft, Musik und Mannschaftssport e. V.",
		"USHER_PUBLIC_URL=https://einladungen.gesamtschule-am-wasserturm.example.org/gemeinschaft/beitreten")
	var long []string
	for n, token := range []string{strings.Repeat("Wm0O", 16), strings.Repeat("W-m_", 15) + "~~..", strings.Repeat("x7", 23), ".."} {
		long = append(long, extreme.Invite(t, "--token", token, "--username", fmt.Sprint(strings.Repeat("maximiliane", 4), n),
			"--note", strings.Repeat("A long note. ", 70), "--welcome", strings.Repeat("A long welcome. ", 60)).URL)
	}

	a4, letter := paper{"a4", 210, 297, 20}, paper{"letter", 215.9, 279.4, 12}
	for _, c := range []struct {
		name   string
		usher  *harness.Usher
		links  []string
		paper  paper
		poster bool
		lang   string
	}{
		{"class-a4", usual, class, a4, false, "en"},
		{"class-letter", usual, class[:16], letter, false, "de"},
		{"poster-a4", usual, []string{fair}, a4, true, "es"},
		{"long-cards", extreme, long, a4, false, "fr"},
		{"long-posters", extreme, long[:2], letter, true, "pt"},
		{"russian-card", extreme, long[:2], a4, false, "ru"},
		{"turkish-card", usual, class[:2], a4, false, "tr"},
		{"korean-card", usual, class[:2], a4, false, "ko"},
		{"arabic-card", arabic, inArabic, a4, false, "ar"},
		{"arabic-poster", arabic, inArabic, a4, true, "ar"},
		{"japanese-card", japanese, inJapanese, a4, false, "ja"},
		{"chinese-card", japanese, inJapanese, a4, false, "zh"},
	} {
		t.Run(c.name, func(t *testing.T) {
			file := filepath.Join(t.TempDir(), "sheet.html")
			c.usher.Run(t, append([]string{"invite", "sheet", "--notes", "--lang", c.lang, "--paper", c.paper.name, fmt.Sprint("--poster=", c.poster), "-o", file}, c.links...)...)
			tab := browser.Tab(t, harness.Desktop())
			tab.Open("file://" + file)
			if found := harness.Eval[[]string](tab, misfits); len(found) > 0 {
				t.Errorf("these do not fit: %q", found)
			}
			if found := tab.Violations(); len(found) > 0 {
				t.Errorf("axe-core finds: %q", found)
			}
			tab.Screenshot("screen-" + c.name)
			tab.Emulate(harness.SmallPhone())
			if found := append(harness.Eval[[]string](tab, misfits), tab.Violations()...); len(found) > 0 {
				t.Errorf("on a phone: %q", found)
			}
			tab.Screenshot("phone-" + c.name)

			perSheet := 8
			if c.poster {
				perSheet = 1
			}
			want := slices.Collect(slices.Chunk(c.links, perSheet))
			sheets := rasterise(t, c.name, tab.PDF())
			if len(sheets) != len(want) {
				t.Fatalf("%d sheets were printed, want %d", len(sheets), len(want))
			}
			for s, sheet := range sheets {
				if off := sheet.Bounds().Size().Sub(image.Pt(pixels(c.paper.width), pixels(c.paper.height))); max(off.X, -off.X, off.Y, -off.Y) > 4 {
					t.Fatalf("sheet %d is %v pixels, which is not %s", s+1, sheet.Bounds().Size(), c.paper.name)
				}
				for n, link := range want[s] {
					piece := sheet
					if !c.poster {
						piece = cutOut(sheet, c.paper, n)
					}
					if got := hasLogo(sheet); got != (c.usher != usual) {
						t.Errorf("sheet %d has the logo: %t", s+1, got)
					}
					if text, err := testqr.Decode(piece); err != nil || text != link {
						t.Errorf("sheet %d, card %d reads %q (%v), want %q", s+1, n+1, text, err, link)
					}
				}
			}
		})
	}
}

// classOf30 imports seeded tokens, since the decoder fails on a few sound patterns.
func classOf30(t *testing.T, usher *harness.Usher) (links []string) {
	t.Helper()
	random, list := rand.New(rand.NewPCG(7, 30)), "token,name\n"
	for n := range 30 {
		token := fmt.Sprintf("%010x%010x", random.Int64N(1<<40), random.Int64N(1<<40))
		list += fmt.Sprintf("%s,%s\n", token, []string{"Anna Berg", "María de los Ángeles Fernández-Villaverde"}[n%2])
		links = append(links, "https://join.example.org/i/"+token)
	}
	harness.Must(t, os.WriteFile(filepath.Join(usher.Dir, "class.csv"), []byte(list), 0o600))
	usher.Run(t, "invite", "import", "class.csv")
	return links
}

// hasLogo looks for the logo's magenta, which nothing else on a sheet has.
func hasLogo(sheet image.Image) bool {
	for y := 0; y < sheet.Bounds().Dy(); y += 16 {
		for x := 0; x < sheet.Bounds().Dx(); x += 16 {
			if r, g, b, _ := sheet.At(x, y).RGBA(); r > 0xf000 && g < 0x1000 && b > 0xf000 {
				return true
			}
		}
	}
	return false
}

// cutOut cuts where a card of 93 by 63 mm should be.
func cutOut(sheet image.Image, p paper, n int) image.Image {
	card := image.NewGray(image.Rect(0, 0, pixels(93), pixels(63)))
	corner := image.Pt(pixels(p.width/2+float64(n%2-1)*93), pixels(p.top+float64(n/2)*63))
	draw.Draw(card, card.Rect, sheet, corner, draw.Src)
	return card
}

// rasterise returns a picture of each page. If SCREENSHOTS names a folder, they stay there.
func rasterise(t *testing.T, name string, pdf []byte) (pages []image.Image) {
	t.Helper()
	prefix := filepath.Join(cmp.Or(os.Getenv("SCREENSHOTS"), t.TempDir()), name)
	harness.Must(t, os.MkdirAll(filepath.Dir(prefix), 0o755))
	cmd := testproc.Command(harness.Program(t, "pdftoppm", "the poppler-utils package"), "-png", "-r", fmt.Sprint(dpi), "-", prefix)
	cmd.Stdin = bytes.NewReader(pdf)
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("pdftoppm: %v\n%s", err, output)
	}
	files, err := filepath.Glob(prefix + "-*.png")
	harness.Must(t, err)
	for _, file := range files {
		content, err := os.ReadFile(file)
		harness.Must(t, err)
		page, err := png.Decode(bytes.NewReader(content))
		harness.Must(t, err)
		pages = append(pages, page)
	}
	return pages
}
