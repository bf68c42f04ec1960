package landing

import (
	"encoding/base64"
	"net/http"
	"slices"
	"strings"
	"unicode"

	"github.com/usher-invites/usher/internal/account"
)

// commonPasswords matches, in lower case, what guessers try first: a run of keys or
// a favourite word, with any digits and symbols after it. password.js uses it too.
const commonPasswords = `^(0?123(45|123|4.?bcd|qwe)\w*|0?9?87654\w*|1q2w3e\w*|1qaz2wsx|qwert\w*|azert\w*|asdf\w*|zxcvb\w*|abc(def\w*|d?)|a+|0+|1+|8+|` +
	`p[a@]ssw[o0]r[dt]|contrase[nñ]a|motdepasse|senha|iloveyou|woaini|letmein|welcome|hallo|hello|admin|secret|changeme|test|` +
	`sunshine|princess|football|baseball|superman|starwars|dragon|monkey|computer|internet|trustno)[\d !-/:-@_]*$`

// passwordWarning returns the last part of the id of a warning, or nothing. The names are the person's own.
func (h *handlers) passwordWarning(password string, names ...string) string {
	switch own := letters(password); {
	case password != strings.TrimSpace(password):
		return "space"
	case own != "" && slices.ContainsFunc(names, func(name string) bool { return own == letters(name) }):
		return "own"
	case h.commonPasswords.MatchString(strings.ToLower(password)):
		return "common"
	}
	return ""
}

// newWarning returns the words that stop a browser's form once for each warning. The person may keep the password.
func (h *handlers) newWarning(r *http.Request, warning string) string {
	if warning == "" || warning == r.PostForm.Get("warned") || !fromBrowser(r) {
		return ""
	}
	return h.pages.Text(r, "password."+warning) + " " + h.pages.Text(r, "password.anyway")
}

func (s *signUp) warnAboutPassword() {
	s.form.warned = s.passwordWarning(s.form.password, s.bareName(s.form.username), s.form.displayName)
	if !s.begun() {
		s.form.passwordWarning = s.newWarning(s.r, s.form.warned)
	}
}

// keepPassword seals a password into a form that is shown again. The label names the form.
func (h *handlers) keepPassword(password, label string) string {
	return base64.RawURLEncoding.EncodeToString(h.passwordKey.Seal([]byte(password), label))
}

// keptPassword reverses keepPassword. What does not open is no password, and the form then asks for one.
func (h *handlers) keptPassword(r *http.Request, label string) string {
	sealed, _ := base64.RawURLEncoding.DecodeString(r.PostForm.Get("kept_password"))
	kept, _ := h.passwordKey.Open(sealed, label)
	return string(kept)
}

func letters(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) {
			return -1
		}
		return unicode.ToLower(unicode.ToUpper(r)) // which makes one letter of the Turkish ı, i, I and İ
	}, text)
}

func (h *handlers) passwordAdvice(r *http.Request, weak *account.PasswordError) string {
	id, known := map[account.PasswordRule]string{
		account.LongEnough: "password.short", account.ShortEnough: "password.long", account.PlainText: "password.plain",
		account.HasDigit: "password.digit", account.HasLower: "password.lower", account.HasUpper: "password.upper",
		account.HasSymbol: "password.symbol", account.HardToGuess: "password.common",
	}[weak.Rule]
	if !known {
		id = "password.weak"
	}
	return h.pages.Text(r, id, "Count", weak.MinLength)
}
