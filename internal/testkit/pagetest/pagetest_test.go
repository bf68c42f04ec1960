package pagetest

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/usher-invites/usher/internal/web/page"
)

func TestEachKindOfGapIsFound(t *testing.T) {
	for _, c := range []struct{ file, content, want string }{
		{"messages/ja.toml", "hello = ''", "ja lacks the message hello"},
		{"messages/de.toml", "hello = 'Hallo'", "de has the arguments"},
		{"messages/fr.toml", "hello = '{{.Name}}'\nbye = 'Salut'", "fr has the message bye"},
		{"templates/a.html", `{{t "hello"}} {{t "bye"}}`, "uses the message bye"},
	} {
		files := fstest.MapFS{}
		for _, language := range page.Languages() {
			files["messages/"+language.Code+".toml"] = &fstest.MapFile{Data: []byte("hello = 'Hi {{.Name}}'")}
		}
		files[c.file] = &fstest.MapFile{Data: []byte(c.content)}
		if found := problems(files); len(found) != 1 || !strings.Contains(found[0], c.want) {
			t.Errorf("want %q, found %q", c.want, found)
		}
	}
}
