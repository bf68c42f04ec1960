package harness

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

// PostPassword sends a reset link's form, and returns the status and the page's main part.
func PostPassword(tb testing.TB, link, password string) (status int, page string) {
	tb.Helper()
	response, err := http.PostForm(link, url.Values{"password": {password}})
	Must(tb, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	Must(tb, err)
	_, page, _ = strings.Cut(string(body), "<main")
	page, _, _ = strings.Cut(page, "</main>")
	return response.StatusCode, page
}
