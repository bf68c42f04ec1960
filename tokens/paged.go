package tokens

import (
	"iter"
	"sync"
)

// pageSize is how many records a list reads at a time.
const pageSize = 500

// paged yields up to limit items, or all if it is zero. It reads a page at a
// time, the next one while the caller works on this.
func paged[T any](after int64, limit int, cursor func(T) int64, read func(after int64, limit int) ([]T, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		size, left := pageSize, limit
		if limit > 0 {
			size = min(size, limit)
		}
		var ahead sync.WaitGroup
		defer ahead.Wait()
		next, err := read(after, size)
		for err == nil && len(next) > 0 {
			page := next
			next, left = nil, left-len(page)
			if len(page) == size && left != 0 {
				if limit > 0 {
					size = min(size, left)
				}
				ahead.Go(func() { next, err = read(cursor(page[len(page)-1]), size) })
			}
			for _, item := range page {
				if !yield(item, nil) {
					return
				}
			}
			ahead.Wait()
		}
		if err != nil {
			var none T
			yield(none, err)
		}
	}
}
