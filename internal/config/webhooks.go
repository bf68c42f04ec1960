package config

// Webhooks says where events are sent.
type Webhooks struct{}

func (w *Webhooks) finish(*Config) error { return nil }
