package qr

import (
	"fmt"
	"strconv"
)

// svg draws each run of dark modules as one stroke.
func svg(modules [][]bool) string {
	size := len(modules)
	text := fmt.Appendf(make([]byte, 0, 2*size*size),
		`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %[1]d %[1]d" shape-rendering="crispEdges">`+
			`<path fill="#fff" d="M0 0h%[1]dv%[1]dH0z"/><path stroke="#000" d="`, size)
	number := func(before byte, n int) { text = strconv.AppendInt(append(text, before), int64(n), 10) }
	for y, row := range modules {
		pen := -1
		for x := 0; x < len(row); x++ {
			start := x
			for x < len(row) && row[x] {
				x++
			}
			if x == start {
				continue
			}
			if pen < 0 {
				number('M', start)
				number(' ', y)
				text = append(text, ".5"...)
			} else {
				number('m', start-pen)
				text = append(text, " 0"...)
			}
			number('h', x-start)
			pen = x
		}
	}
	return string(append(text, `"/></svg>`...))
}
