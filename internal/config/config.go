// Package config reads usher.toml and the environment.
//
// A setting is a struct field with a key tag, and perhaps a default tag. Nested
// structs give dotted keys. Fields are strings, booleans, integers, lists of
// strings, durations, a [Path] or a [Secret].
package config

import (
	"fmt"
	"log/slog"
	"net"
	"path/filepath"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/services"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

// Config is every setting. docs/configuration.md explains them.
type Config struct {
	Data             Path     `key:"data" default:"./usher-data"`
	Database         Secret   `key:"database"`
	SecretKey        Secret   `key:"secret_key"`
	Listen           string   `key:"listen" default:"127.0.0.1:8080"`
	PublicURL        string   `key:"public_url"`
	Name             string   `key:"name"`
	Services         []string `key:"services"`
	BuiltinDirectory bool     `key:"builtin_directory"`
	TrustedProxies   []string `key:"trusted_proxies" default:"127.0.0.0/8,::1/128"`

	Log       Log       `key:"log"`
	Limits    Limits    `key:"limits"`
	SignUp    SignUp    `key:"signup"`
	Terms     Terms     `key:"terms"`
	Retention Retention `key:"retention"`
	Pages     Pages     `key:"pages"`
	Matrix    Matrix    `key:"matrix"`
	XMPP      XMPP      `key:"xmpp"`
	LDAP      LDAP      `key:"ldap"`
	FASP      FASP      `key:"fasp"`
	Webhooks  Webhooks  `key:"webhooks"`
	Mail      Mail      `key:"mail"`
	Requests  Requests  `key:"requests"`

	// File is the settings file that was read, if any.
	File string
	// given holds the keys that the file or the environment set.
	given []string
	// unquoted holds the keys whose variables had quotes around them, which were dropped.
	unquoted []string
}

// Log shapes the log on standard error.
type Log struct {
	Level  string `key:"level" default:"info"`
	Format string `key:"format" default:"text"`
}

// Limits switches the rate limits.
type Limits struct {
	Enabled bool `key:"enabled" default:"true"`
}

// SignUp holds what sign-ups on every service share.
type SignUp struct {
	MinPasswordLength int           `key:"min_password_length" default:"8"`
	Timeout           time.Duration `key:"timeout" default:"30s"`
	SettleAfter       time.Duration `key:"settle_after" default:"2m"`
	ReservedNames     []string      `key:"reserved_names"`
}

// Terms must be accepted at sign-up if URL is set.
type Terms struct {
	URL     string `key:"url"`
	Name    string `key:"name" default:"Terms of service"`
	Version string `key:"version" default:"1"`
}

// Retention says how long records are kept. Zero is for good.
type Retention struct {
	Invites   time.Duration `key:"invites" default:"never"`
	Addresses time.Duration `key:"addresses" default:"30d"`
	Logs      time.Duration `key:"logs" default:"365d"`
}

// Path is a file name. In a settings file it is relative to that file.
type Path string

// Secret is a setting that is never printed, and that has a _file form too.
type Secret string

func (Secret) String() string { return "[secret]" }

// LogValue keeps a secret out of structured logs.
func (s Secret) LogValue() slog.Value { return slog.StringValue(s.String()) }

// On returns the services that are on.
func (c *Config) On() []tokens.Service {
	var on []tokens.Service
	for _, service := range services.Names[tokens.Service]() {
		if c.IsOn(service) {
			on = append(on, service)
		}
	}
	return on
}

// IsOn reports whether a service is on.
func (c *Config) IsOn(service tokens.Service) bool {
	return slices.Contains(c.Services, string(service))
}

// OnDirectory returns the chat services that are on but have no server, and so
// keep their accounts in the built-in directory.
func (c *Config) OnDirectory() []tokens.Service {
	return slices.DeleteFunc(c.On(), func(s tokens.Service) bool {
		return (s != tokens.Matrix || c.Matrix.HasServer()) && (s != tokens.XMPP || c.XMPP.HasServer())
	})
}

// CheckDirectory refuses a public service that would fall back on the built-in
// directory unasked, where invites would be spent on accounts nobody can use.
func (c *Config) CheckDirectory() error {
	serverless := c.OnDirectory()
	if len(serverless) == 0 || c.BuiltinDirectory || c.Links().Loopback() {
		return nil
	}
	return fmt.Errorf("no server is set for %s, and public_url is not on localhost, so people would get accounts that no chat app can use: configure its server, "+
		"take it out of services, or set builtin_directory = true to keep accounts in usher's own database", serverless[0])
}

// Unconfigured reports whether nothing is set beyond where usher listens, logs
// and keeps its files. Only then may serve print secrets.
func (c *Config) Unconfigured() bool {
	trial := []string{"data", "listen", "xmpp.listen", "xmpp.listen_tls", "log.level", "log.format"}
	return c.File == "" && !slices.ContainsFunc(c.given, func(key string) bool { return !slices.Contains(trial, key) })
}

// Given reports whether the file or the environment set key.
func (c *Config) Given(key string) bool { return slices.Contains(c.given, key) }

// Source returns the database's URL or file name.
func (c *Config) Source() string {
	if c.Database != "" {
		return string(c.Database)
	}
	return filepath.Join(string(c.Data), "usher.db")
}

// KeyFile is where the secret key is kept unless the secret_key setting has it.
func (c *Config) KeyFile() string { return filepath.Join(string(c.Data), "secret.key") }

// Links builds links from public_url.
func (c *Config) Links() links.Links {
	if c.PublicURL != "" {
		built, _ := links.Parse(c.PublicURL) // Load has checked it
		return built
	}
	_, port, _ := net.SplitHostPort(c.Listen)
	built, _ := links.Parse("http://localhost:" + port)
	return built
}
