package web

import (
	"encoding/json"
	"net/http"
)

// WriteJSON answers with value, which no cache may keep.
func WriteJSON(w http.ResponseWriter, status int, value any) {
	body, err := json.Marshal(value)
	if err != nil {
		panic(err) // a mistake in the caller's type, not in any input
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_, _ = w.Write(body)
}

// Optional is a JSON field that may be absent, null or a value, as in a request
// where absent means "leave it" and null means "clear it".
type Optional[T any] struct {
	Given bool
	Value *T // nil if absent or null
}

// UnmarshalJSON implements [json.Unmarshaler].
func (o *Optional[T]) UnmarshalJSON(data []byte) error {
	o.Given = true
	return json.Unmarshal(data, &o.Value)
}
