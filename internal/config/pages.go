package config

// Pages sets the look of the pages.
type Pages struct{}

func (p *Pages) finish(*Config) error { return nil }
