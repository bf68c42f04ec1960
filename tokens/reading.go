package tokens

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const (
	// maxPresented bounds the text, in bytes, in which a token is looked for.
	maxPresented = 512
	// groupedLength is the length from which a token is long enough to be written in groups.
	groupedLength = 16
)

// readings returns the tokens that a claim may mean, the exact one first. There
// are at most four, and a wrong guess pays for each.
func (c Claim) readings() (readings []string) {
	add := func(token string) {
		if legalToken(token) && !slices.Contains(readings, token) {
			readings = append(readings, token)
		}
	}
	if !c.Typed && !c.Pasted || len(c.Token) > maxPresented {
		add(c.Token)
		return readings
	}
	token := unwrap(strings.Map(plainRune, norm.NFKC.String(c.Token)))
	add(token)
	add(strings.TrimRight(token, "."))
	token = strings.TrimRight(token, "._~-") // chat apps mark emphasis with _ and ~
	add(token)
	if joined := strings.ReplaceAll(token, "-", ""); c.Typed || len(joined) >= groupedLength {
		add(joined)
	}
	return readings
}

// unwrap cuts off the punctuation around a token, as far as no token could have it.
func unwrap(text string) string {
	punctuation := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	foreign := func(r rune) bool { return punctuation(r) && !legalToken(string(r)) }
	text = strings.TrimLeftFunc(text, foreign)
	end := len(strings.TrimRightFunc(text, punctuation))
	if at := strings.IndexFunc(text[end:], foreign); at >= 0 {
		return text[:end+at]
	}
	return text
}

// plainRune drops spaces and invisible marks, and undoes a keyboard's choice of dash,
// and a Turkish one's of i.
func plainRune(r rune) rune {
	switch {
	case unicode.IsSpace(r), unicode.Is(unicode.Cf, r):
		return -1
	case unicode.Is(unicode.Dash, r), r == 'ー':
		return '-'
	case r == 'İ':
		return 'I'
	case r == 'ı':
		return 'i'
	}
	return r
}
