package locale

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/nicksnyder/go-i18n/v2/i18n"
)

// countsByForm sorts the numbers up to 1,000 by the plural form that a language gives them.
func countsByForm(t *testing.T, language Language) map[string][]int {
	t.Helper()
	probe, err := newCatalog(language, []byte(`a.b = {zero="zero", one="one", two="two", few="few", many="many", other="other"}`))
	if err != nil {
		t.Fatal(err)
	}
	counts := map[string][]int{"other": nil}
	for n := range 1001 {
		form, err := probe.text("a.b", "Count", n)
		if err != nil {
			t.Fatal(err)
		}
		counts[form] = append(counts[form], n)
	}
	return counts
}

func forms(m *i18n.Message) map[string]string {
	return map[string]string{"zero": m.Zero, "one": m.One, "two": m.Two, "few": m.Few, "many": m.Many, "other": m.Other}
}

func placeholders(text string) []string {
	found := regexp.MustCompile(`{{.*?}}`).FindAllString(text, -1)
	slices.Sort(found)
	return slices.Compact(found)
}

func TestEveryMessageHasItsPluralFormsAndThePlaceholdersOfEnglish(t *testing.T) {
	const count = "{{.Count}}"
	originals := messagesOf(t, english)
	for _, language := range Languages() {
		counts := countsByForm(t, language)
		for id, message := range messagesOf(t, language.Code) {
			original := originals[id]
			if original == nil {
				continue
			}
			plural := original.One != "" || strings.Contains(original.Other, count)
			for form, text := range forms(message) {
				numbers, needed := counts[form]
				needed = needed && (plural || form == "other")
				if needed != (text != "") {
					t.Errorf("%s, %s: the form %q is %q, and needed is %t", language.Code, id, form, text, needed)
				}
				if len(numbers) == 1 && strings.Contains(original.Other, count) {
					text += count // a form for one number alone may spell it out
				}
				if got, want := placeholders(text), placeholders(original.Other); needed && !slices.Equal(got, want) {
					t.Errorf("%s, %s: the form %q has %q, and English has %q", language.Code, id, form, got, want)
				}
			}
		}
	}
}
