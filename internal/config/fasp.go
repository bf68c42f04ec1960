package config

import (
	"time"
)

// FASP describes the fediverse service provider.
type FASP struct {
	// Name is the provider's name, which a server's admin sees on both sides of a
	// registration. It defaults to name, and then to the host of public_url.
	Name string `key:"name"`
	// Discovery makes usher itself serve data sharing, account search, trends and
	// follow recommendations, except those that Capabilities gives to the upstream.
	Discovery bool `key:"discovery"`
	// FetchesPerSecond limits what discovery asks of each host, on all nodes
	// together. Zero is no limit.
	FetchesPerSecond int `key:"fetches_per_second" default:"5"`
	// QueueLimit is how many announced URIs may wait to be fetched.
	QueueLimit int `key:"queue_limit" default:"200000"`
	// Upstream is the base URL of the program that does the provider's work.
	// Without it or Discovery, usher serves the callback capability alone.
	Upstream string `key:"upstream"`
	// UpstreamSecret is sent to the upstream as a bearer token, so that it can
	// tell usher from anyone else who reaches it.
	UpstreamSecret Secret `key:"upstream_secret"`
	// UpstreamTimeout is how long the upstream may take over one call.
	UpstreamTimeout time.Duration `key:"upstream_timeout" default:"10s"`
	// Capabilities lists what the upstream serves, each as ID, ID@VERSION or
	// SPECIFICATION/ID@VERSION. The version defaults to 0.1.
	Capabilities []string `key:"capabilities"`
	// AllowPrivateAddresses lets servers be on plain HTTP, and at private,
	// loopback and link-local addresses. Whoever holds an invite can then make
	// usher send requests into its own network, so it is for trials.
	AllowPrivateAddresses bool `key:"allow_private_addresses"`
	// PrivacyPolicy lists the provider's policies, each as LANGUAGE=URL, or as a
	// URL alone for English.
	PrivacyPolicy []string `key:"privacy_policy"`
	// ContactEmail is where a server's admin can write to the operator.
	ContactEmail string `key:"contact_email"`
	// FediverseAccount is where the provider posts its news.
	FediverseAccount string `key:"fediverse_account"`
	// TokenLifetime is how long a registration token of the earlier draft can be
	// used to connect a server. With never it has no exp.
	TokenLifetime time.Duration `key:"token_lifetime" default:"7d"`
	// CallsPerSecond limits each server's calls on each node, after a burst of
	// ten seconds' worth. Zero is no limit.
	CallsPerSecond int `key:"calls_per_second" default:"50"`
}

func (f *FASP) configured(*Config) bool { return f.Name != "" || f.Upstream != "" || f.Discovery }
