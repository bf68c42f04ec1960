// Package random makes ids and secrets that people can read aloud and type.
package random

import (
	"crypto/rand"
	"time"
)

// alphabet leaves out the look-alikes 0, 1, i, l and o.
const alphabet = "23456789abcdefghjkmnpqrstuvwxyz"

// Text returns n characters from crypto/rand. Each holds 4.95 bits.
func Text(n int) string {
	const unbiased = 256 / len(alphabet) * len(alphabet)
	text := make([]byte, 0, n)
	var pool [32]byte
	for len(text) < n {
		rand.Read(pool[:])
		for _, b := range pool {
			if int(b) < unbiased && len(text) < n {
				text = append(text, alphabet[int(b)%len(alphabet)])
			}
		}
	}
	return string(text)
}

// Secret returns text of more than 192 bits, for keys and session ids.
func Secret() string { return Text(40) }

// ID returns a public id such as inv_4kq2v8xw3m9pz7ab. Ids made close in time
// begin alike, which keeps inserts at one place in an index. They do not sort by time.
func ID(prefix string, now time.Time) string {
	var stamp [5]byte
	ticks := max(now.UnixMilli(), 0) / 32
	for i := len(stamp) - 1; i >= 0; i-- {
		stamp[i] = alphabet[ticks%int64(len(alphabet))]
		ticks /= int64(len(alphabet))
	}
	return prefix + "_" + string(stamp[:]) + Text(11)
}
