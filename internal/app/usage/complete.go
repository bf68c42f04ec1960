// Package usage makes shell completion and the man page from the tree of
// commands, so that neither can disagree with it.
package usage

import (
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// Offer is a word that may come next on a command line.
type Offer struct{ Word, Help string }

// Complete returns the commands, flags or values that begin as the last word
// does. The words are those after the program's name. A flag's values are
// those in its tag "choices".
func Complete(command *kong.Node, words []string) []Offer {
	typed := ""
	if last := len(words) - 1; last >= 0 {
		words, typed = words[:last], words[last]
	}
	var awaited *kong.Flag // whose value comes next
	for _, word := range words {
		switch {
		case word == "=": // bash splits --flag=value in three
		case awaited != nil:
			awaited = nil
		case word == "--":
			return nil
		case strings.HasPrefix(word, "-"):
			awaited = flagWithValue(command, word)
		default:
			if n := slices.IndexFunc(command.Children, func(c *kong.Node) bool { return c.Name == word }); n >= 0 {
				command = command.Children[n]
			}
		}
	}
	return slices.DeleteFunc(offers(command, awaited, typed), func(o Offer) bool { return !strings.HasPrefix(o.Word, typed) })
}

func offers(command *kong.Node, awaited *kong.Flag, typed string) (all []Offer) {
	switch {
	case awaited != nil:
		for word := range strings.FieldsSeq(awaited.Tag.Get("choices")) {
			all = append(all, Offer{Word: word})
		}
	case strings.HasPrefix(typed, "-"):
		for _, flag := range slices.Concat(command.AllFlags(true)...) {
			all = append(all, Offer{"--" + flag.Name, flag.Help})
		}
	default:
		for _, child := range command.Children {
			if !child.Hidden {
				all = append(all, Offer{child.Name, child.Help})
			}
		}
	}
	return all
}

func flagWithValue(command *kong.Node, word string) *kong.Flag {
	for _, flag := range slices.Concat(command.AllFlags(false)...) {
		if !flag.IsBool() && (word == "--"+flag.Name || word == "-"+string(flag.Short)) {
			return flag
		}
	}
	return nil
}
