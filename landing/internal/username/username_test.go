package username_test

import (
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/landing/internal/username"
)

func TestWhatPeopleWriteBecomesAPlainUsername(t *testing.T) {
	for _, c := range []struct{ text, language, want string }{
		{"Anna Berg", "en", "anna.berg"},
		{"Oma Müller", "en", "oma.muller"},
		{"Oma Mu\u0308ller", "de", "oma.mueller"},
		{"李明", "zh", "liming"},
		{"田中 さくら", "ja", "sakura"},
		{"田中", "ja", "user"},
		{"Иван Петров", "en", "ivan.petrov"},
		{"Ｒｏｓａ. ", "en", "rosa"},
		{"Jean--Luc O’Neill 🎉", "fr", "jean-luc.oneill"},
		{"Anna.Berg@Mail.example", "en", "anna.berg"},
		{"@anna:elsewhere.example", "en", "anna"},
		{"İpek IŞIK Çağrı", "tr", "ipek.isik.cagri"},
		{"Łukasz Żółć", "pl", "lukasz.zolc"},
		{"Григорій Шевченко", "uk", "hryhorii.shevchenko"},
		{"김민수", "ko", "gimminsu"},
		{"1987", "en", "user1987"},
		{"\xff<>", "en", "user"},
		{strings.Repeat("abc ", 99), "en", "abc.abc.abc.abc.abc.abc"},
	} {
		language, _ := locale.Find(c.language)
		if got := username.From(c.text, language); got != c.want {
			t.Errorf("%q in %s: got %q, want %q", c.text, c.language, got, c.want)
		}
	}
}
