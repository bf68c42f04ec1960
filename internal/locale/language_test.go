package locale

import (
	"strings"
	"testing"
	"time"
)

func TestDatesAndWaitsFollowTheLanguage(t *testing.T) {
	at := time.Date(2027, time.March, 5, 18, 0, 0, 0, time.UTC)
	for code, want := range map[string]string{
		"en": "5 Mar 2027, 18:00 UTC | 1 second | 2 minutes | 5 minutes | 21 minutes",
		"pl": "5 marca 2027, 18:00 UTC | 1 sekundę | 2 minuty | 5 minut | 21 minut",
		"ru": "5 марта 2027, 18:00 UTC | 1 секунду | 2 минуты | 5 минут | 21 минуту",
		"uk": "5 березня 2027, 18:00 UTC | 1 секунду | 2 хвилини | 5 хвилин | 21 хвилину",
		"ko": "2027년 3월 5일 18:00 UTC | 1초 | 2분 | 5분 | 21분",
		"ar": "5 مارس 2027، \u206818:00 UTC\u2069 | ثانية واحدة | دقيقتين | 5 دقائق | 21 دقيقة",
	} {
		l, _ := Find(code)
		parts := []string{l.Time(at), l.Wait(0), l.Wait(61 * time.Second), l.Wait(5 * time.Minute), l.Wait(21 * time.Minute)}
		if got := strings.Join(parts, " | "); got != want {
			t.Errorf("%s: got %q, want %q", code, got, want)
		}
	}
}

func TestEveryLanguageNamesTwelveMonths(t *testing.T) {
	for _, l := range Languages() {
		if names, err := l.Text("date.months"); err != nil || strings.Count(names, ",") != 11 {
			t.Errorf("%s has the months %q: %v", l.Code, names, err)
		}
	}
}

func TestAMessageThatALanguageLacksIsEnglish(t *testing.T) {
	polish, err := newCatalog(Language{Code: "pl"}, []byte("page.copy = 'Kopiuj'\npage.copied = ''\ntime.minutes = '{{.Count}} min'"))
	if err != nil {
		t.Fatal(err)
	}
	for id, want := range map[string]string{"page.copy": "Kopiuj", "page.copied": "Copied", "time.minutes": "5 min", "time.seconds": "5 seconds"} {
		if got, err := polish.text(id, "Count", 5); got != want || err != nil {
			t.Errorf("%s: got %q, want %q: %v", id, got, want, err)
		}
	}
	if got, err := polish.text("no.such"); got != "no.such" || err == nil {
		t.Errorf("an unknown message gave %q, %v", got, err)
	}
}

func TestTagsAreFoundInAnyCaseAndRegion(t *testing.T) {
	for _, c := range []struct{ tag, want string }{{"", "en"}, {" IT ", "it"}, {"pt_BR", "pt"}, {"zh-Hant-TW", "zh"}, {"tr-TR", "tr"}, {"xx", ""}} {
		if got, err := Parse(c.tag); got.Code != c.want || (err != nil) != (c.want == "") {
			t.Errorf("%q: got %q, want %q: %v", c.tag, got.Code, c.want, err)
		}
	}
}

func TestNothingClingsToALinkInAnyLanguage(t *testing.T) {
	const link = "https://example.org/i/abc"
	for _, l := range Languages() {
		for _, id := range []string{"friends.message", "request.ask_at", "in_app.terms"} {
			if text, err := l.Text(id, "Community", "Chess", "Link", link, "It", link); err != nil || !strings.Contains(text+" ", link+" ") {
				t.Errorf("%s, %s: got %+q: %v", l.Code, id, text, err)
			}
		}
	}
}
