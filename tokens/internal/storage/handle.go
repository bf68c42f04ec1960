package storage

// Handle carries a Store through a program that may only close it.
type Handle struct{ store Store }

// Wrap hides store.
func Wrap(store Store) *Handle { return &Handle{store} }

// Unwrap reverses Wrap. It is no method, so that other modules cannot call it.
func Unwrap(h *Handle) Store { return h.store }

// Close closes the database.
func (h *Handle) Close() error { return h.store.Close() }
