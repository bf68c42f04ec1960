package landing

import (
	"strings"
	"unicode"

	"github.com/usher-invites/usher/internal/account"
)

// commonPasswords matches, in lower case, what guessers try first: a run of keys or
// a favourite word, with any digits and symbols after it. landing.js uses it too.
const commonPasswords = `^(0?123(45|123|4.?bcd|qwe)\w*|0?9?87654\w*|1q2w3e\w*|1qaz2wsx|qwert\w*|azert\w*|asdf\w*|zxcvb\w*|abc(def\w*|d?)|a+|0+|1+|8+|` +
	`p[a@]ssw[o0]r[dt]|contrase[nñ]a|motdepasse|senha|iloveyou|woaini|letmein|welcome|hallo|hello|admin|secret|changeme|test|` +
	`sunshine|princess|football|baseball|superman|starwars|dragon|monkey|computer|internet|trustno)[\d !-/:-@_]*$`

// passwordWarning returns the last part of the id of a warning, or nothing.
func (s *signUp) passwordWarning() string {
	password := s.form.password
	switch own := letters(password); {
	case password != strings.TrimSpace(password):
		return "space"
	case own != "" && (own == letters(s.bareName(s.form.username)) || own == letters(s.form.displayName)):
		return "own"
	case s.commonPasswords.MatchString(strings.ToLower(password)):
		return "common"
	}
	return ""
}

// warnAboutPassword stops a browser's form once for each warning. The person may keep the password.
func (s *signUp) warnAboutPassword() {
	s.form.warned = s.passwordWarning()
	if s.form.warned != "" && s.form.warned != s.r.PostForm.Get("warned") && fromBrowser(s.r) && !s.begun() {
		s.form.passwordWarning = s.pages.Text(s.r, "password."+s.form.warned) + " " + s.pages.Text(s.r, "password.anyway")
	}
}

func letters(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) {
			return -1
		}
		return unicode.ToLower(unicode.ToUpper(r)) // which makes one letter of the Turkish ı, i, I and İ
	}, text)
}

func (s *signUp) passwordAdvice(weak *account.PasswordError) string {
	id, known := map[account.PasswordRule]string{
		account.LongEnough: "password.short", account.ShortEnough: "password.long", account.PlainText: "password.plain",
		account.HasDigit: "password.digit", account.HasLower: "password.lower", account.HasUpper: "password.upper",
		account.HasSymbol: "password.symbol", account.HardToGuess: "password.common",
	}[weak.Rule]
	if !known {
		id = "password.weak"
	}
	return s.pages.Text(s.r, id, "Count", weak.MinLength)
}
