package wire

// Raw returns the element as it was written.
func (e *Element) Raw() []byte { return e.frame[e.start:e.end] }
