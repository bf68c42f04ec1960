package strength

import (
	"slices"
	"strings"
	"time"

	"github.com/trustelem/zxcvbn/adjacency"
	"github.com/trustelem/zxcvbn/match"
)

// repeats finds the longest run of one piece, such as abcabc, and goes on after it.
func (s *Scorer) repeats(password string) (matches []*match.Match) {
	for i := 0; i < len(password); i++ {
		var piece string
		var times int
		for size := 1; i+2*size <= len(password); size++ {
			n := 1
			for strings.HasPrefix(password[i+n*size:], password[i:i+size]) {
				n++
			}
			if n > 1 && n*size > times*len(piece) {
				piece, times = password[i:i+size], n
			}
		}
		if times == 0 {
			continue
		}
		m := &match.Match{Pattern: "repeat", I: i, J: i + times*len(piece) - 1, RepeatCount: times, BaseGuesses: 12}
		if len(piece) > 1 {
			m.BaseGuesses = s.guesses(piece)
		}
		matches, i = append(matches, m), m.J
	}
	return matches
}

// sequences finds runs with an even step, such as abcd and 9753.
func sequences(password string) (matches []*match.Match) {
	step := func(n int) int { return int(password[n+1]) - int(password[n]) }
	var j int
	for i := 0; i < len(password)-1; i = j {
		for j = i + 1; j < len(password)-1 && step(j) == step(i); {
			j++
		}
		if size := max(step(i), -step(i)); size == 1 || size > 1 && size <= 5 && j-i > 1 {
			matches = append(matches, &match.Match{Pattern: "sequence", I: i, J: j, Ascending: step(i) > 0})
		}
	}
	return matches
}

// keyboardRuns finds three or more keys that are each next to the last.
func keyboardRuns(password string) (matches []*match.Match) {
	for name, keyboard := range adjacency.Graphs {
		for i := 0; i < len(password); i++ {
			m := &match.Match{Pattern: "spatial", Graph: name, I: i}
			for last := -1; i+1 < len(password); i++ {
				next, around := password[i+1:i+2], keyboard.Graph[password[i:i+1]]
				direction := slices.IndexFunc(around, func(key string) bool { return strings.Contains(key, next) })
				if direction < 0 {
					break
				}
				if strings.Index(around[direction], next) == 1 {
					m.ShiftedCount++
				}
				if direction != last {
					m.Turns, last = m.Turns+1, direction
				}
			}
			if m.J = i; m.J-m.I >= 2 {
				matches = append(matches, m)
			}
		}
	}
	return matches
}

// dates finds years, and days in the usual orders, with or without separators.
func dates(password string) (matches []*match.Match) {
	for i := range len(password) {
		for j := i + 3; j < min(len(password), i+10); j++ {
			text := password[i : j+1]
			if year, err := time.Parse("2006", text); err == nil && year.Year() >= 1900 && year.Year() < 2030 {
				matches = append(matches, &match.Match{Pattern: "regex", RegexName: "recent_year", I: i, J: j})
			}
			if m := date(text); m != nil {
				m.I, m.J = i, j
				matches = append(matches, m)
			}
		}
	}
	return matches
}

func date(text string) *match.Match {
	if strings.Trim(text, `0123456789 /\_.-`) != "" {
		return nil
	}
	separator := ""
	if at := strings.IndexAny(text, ` /\_.-`); at >= 0 {
		separator = text[at : at+1]
	}
	// In a layout, an underscore would be padding.
	spaced := strings.NewReplacer(" ", "/", `\`, "/", "_", "/", ".", "/", "-", "/").Replace(text)
	for _, layout := range []string{"2/1/2006", "1/2/2006", "2006/1/2", "2/1/06", "1/2/06", "06/1/2", "02012006", "01022006", "20060102", "020106", "010206", "060102"} {
		if day, err := time.Parse(layout, spaced); err == nil && day.Year() >= 1000 && day.Year() <= 2050 {
			return &match.Match{Pattern: "date", Year: day.Year(), Separator: separator}
		}
	}
	return nil
}
