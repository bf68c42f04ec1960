package tokens

import "iter"

// pageSize is how many records a list reads at a time.
const pageSize = 500

// paged yields up to limit items, or all if it is zero. It reads a page at a time.
func paged[T any](after int64, limit int, cursor func(T) int64, read func(after int64, limit int) ([]T, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for from, done := after, 0; limit <= 0 || done < limit; done += pageSize {
			size := pageSize
			if limit > 0 {
				size = min(size, limit-done)
			}
			page, err := read(from, size)
			if err != nil {
				var none T
				yield(none, err)
				return
			}
			for _, item := range page {
				if !yield(item, nil) {
					return
				}
			}
			if len(page) < size {
				return
			}
			from = cursor(page[size-1])
		}
	}
}
