// Package strength scores passwords by the method of zxcvbn (Wheeler, 2016).
//
// The Go ports of zxcvbn index their word lists as the program starts, which costs
// every usher some 12 MB. So this package takes the arithmetic from one and the
// packed lists from another, and finds the patterns itself, when it is asked.
package strength

import (
	"encoding/json"
	"slices"
	"strings"
	"sync"

	"github.com/ccojocar/zxcvbn-go/data"
	"github.com/trustelem/zxcvbn/match"
	"github.com/trustelem/zxcvbn/scoring"
)

// maxLength is how much of a password MAS scores.
const maxLength = 100

// Scorer unpacks its word lists on first use. It is safe for concurrent use.
type Scorer struct {
	unpack sync.Once
	// lists have the commonest words first.
	lists [][]string
}

// Score is from 0, for a password among the first thousand guesses, to 4.
func (s *Scorer) Score(password string) (score int) {
	s.unpack.Do(func() {
		for _, name := range []string{"Passwords", "English", "Surnames", "FemaleNames", "MaleNames"} {
			var words struct{ List []string }
			packed, _ := data.Asset("data/" + name + ".json") // built in, and read by the tests
			_ = json.Unmarshal(packed, &words)
			s.lists = append(s.lists, words.List)
		}
	})
	guesses := s.guesses(oneByteEach(password))
	for _, limit := range []float64{1e3, 1e6, 1e8, 1e10} {
		if guesses >= limit+5 {
			score++
		}
	}
	return score
}

// oneByteEach puts a control character for each character beyond ASCII, since the arithmetic counts bytes.
func oneByteEach(password string) string {
	var seen []rune
	short := strings.Map(func(r rune) rune {
		if r < 0x80 {
			return r
		}
		if !slices.Contains(seen, r) {
			seen = append(seen, r)
		}
		return rune(slices.Index(seen, r) * 13 % 32) // too far apart to be a sequence
	}, password)
	return short[:min(len(short), maxLength)]
}

func (s *Scorer) guesses(password string) float64 {
	matches := slices.Concat(s.words(password), s.repeats(password), sequences(password), keyboardRuns(password), dates(password))
	for _, m := range matches {
		m.Token = password[m.I : m.J+1]
	}
	match.Sort(matches)
	return scoring.MostGuessableMatchSequence(password, matches, false).Guesses
}

// words finds the lists' words, also backwards and with digits or signs for letters.
func (s *Scorer) words(password string) (matches []*match.Match) {
	lower := strings.ToLower(password)
	backwards := []byte(lower)
	slices.Reverse(backwards)
	spellings := []string{lower, string(backwards)}
	for _, letters := range []string{"aabceggiiiosstttxz", "aabcegglilossltlxz"} {
		plain := strings.Map(func(r rune) rune {
			if n := strings.IndexRune("4@8(3691!|0$57+7%2", r); n >= 0 {
				return rune(letters[n])
			}
			return r
		}, lower)
		if !slices.Contains(spellings, plain) {
			spellings = append(spellings, plain)
		}
	}
	for n, text := range spellings {
		for _, list := range s.lists {
			for rank, word := range list {
				for from := 0; word != "" && strings.Contains(text[from:], word); from++ {
					from += strings.Index(text[from:], word)
					matches = append(matches, wordAt(lower, word, from, rank+1, n == 1))
				}
			}
		}
	}
	return matches
}

func wordAt(lower, word string, at, rank int, reversed bool) *match.Match {
	m := &match.Match{Pattern: "dictionary", I: at, J: at + len(word) - 1, Rank: rank, Reversed: reversed, Sub: map[string]string{}}
	if reversed {
		m.I, m.J = len(lower)-1-m.J, len(lower)-1-m.I
		return m
	}
	for n := range len(word) {
		if typed := lower[at+n]; typed != word[n] {
			m.L33t, m.Sub[string(typed)] = true, string(word[n])
		}
	}
	return m
}
