package config

// FASP describes the fediverse service provider.
type FASP struct {
	Name                  string   `key:"name"`
	Upstream              string   `key:"upstream"`
	Capabilities          []string `key:"capabilities"`
	AllowPrivateAddresses bool     `key:"allow_private_addresses"`
}

func (f *FASP) configured(*Config) bool { return f.Name != "" || f.Upstream != "" }

func (f *FASP) finish(*Config) error { return checkURL("fasp.upstream", f.Upstream) }
