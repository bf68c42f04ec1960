package database

import (
	"strconv"
	"strings"
)

// Where builds a WHERE clause whose values travel as parameters.
type Where struct {
	Args       []any
	conditions []string
}

// Param adds value to Args and returns its placeholder.
func (w *Where) Param(value any) string {
	w.Args = append(w.Args, value)
	return "$" + strconv.Itoa(len(w.Args))
}

// And adds a condition, which holds SQL and placeholders but never a value.
func (w *Where) And(condition string) {
	w.conditions = append(w.conditions, "("+condition+")")
}

// Contains returns a condition that column has text in it, wildcards and all.
func (w *Where) Contains(column, text string) string {
	escaped := strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`).Replace(text)
	return column + " LIKE " + w.Param("%"+escaped+"%") + ` ESCAPE '\'`
}

// String returns the clause with a leading space, or nothing if it has no condition.
func (w *Where) String() string {
	if len(w.conditions) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(w.conditions, " AND ")
}
