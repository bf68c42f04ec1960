package admin

import (
	"iter"
	"strconv"

	"github.com/usher-invites/usher/tokens"
)

// Paging asks for one page of a list.
type Paging struct {
	// After is the Next of the page before, or zero for the first.
	After int64
	Size  int
}

// Page is a part of a list. Nothing counts the whole, which would read all of it.
type Page[T any] struct {
	Items []T
	// Next is zero on the last page.
	Next int64
}

// ParseCursor reads a [Page.Next] that came back in a URL. Empty gives zero.
func ParseCursor(text string) (int64, error) {
	if text == "" {
		return 0, nil
	}
	cursor, err := strconv.ParseInt(text, 10, 64)
	if err != nil || cursor < 1 {
		return 0, &tokens.FieldError{Field: "cursor", Reason: "is not one that usher gave: start from the first page"}
	}
	return cursor, nil
}

// pageOf takes up to one item more than size, which shows that a page follows.
func pageOf[T any](items []T, size int, cursor func(T) int64) Page[T] {
	if len(items) <= size {
		return Page[T]{Items: items}
	}
	return Page[T]{Items: items[:size], Next: cursor(items[size-1])}
}

func collect[T any](list iter.Seq2[T, error]) (items []T, _ error) {
	for item, err := range list {
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}
