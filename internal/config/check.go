package config

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/services"
	"github.com/usher-invites/usher/internal/web/links"
)

// finish fills in what depends on other settings, and checks those that belong to no part.
func (c *Config) finish() error {
	return errors.Join(
		c.finishServices(), c.finishProxies(), c.checkGeneral(),
		c.Pages.finish(c), c.Webhooks.finish(c), c.Mail.finish(c), c.Requests.finish(c),
	)
}

func (c *Config) finishServices() error {
	for n, service := range c.Services {
		c.Services[n] = strings.ToLower(service)
		if !services.Known(c.Services[n]) {
			return fmt.Errorf("services: %q is not one of %s", service, services.InWords())
		}
	}
	if len(c.Services) > 0 {
		return nil
	}
	configured := map[string]bool{"matrix": c.Matrix.configured(c), "xmpp": c.XMPP.configured(c), "ldap": c.LDAP.URL != "", "fasp": c.FASP.configured(c)}
	c.Services = slices.DeleteFunc(services.Names[string](), func(name string) bool { return !configured[name] })
	if len(c.Services) == 0 {
		c.Services = []string{"matrix", "xmpp", "fasp"} // those that can be tried without a server
	}
	return nil
}

func (c *Config) finishProxies() error {
	for n, proxy := range c.TrustedProxies {
		if addr, err := netip.ParseAddr(proxy); err == nil {
			c.TrustedProxies[n] = netip.PrefixFrom(addr.Unmap(), addr.Unmap().BitLen()).String()
		} else if _, err := netip.ParsePrefix(proxy); err != nil {
			return fmt.Errorf("trusted_proxies: %q is neither an address nor a range such as 10.0.0.0/8", proxy)
		}
	}
	return nil
}

func (c *Config) checkGeneral() error {
	problems := []error{
		CheckAddress("listen", c.Listen), CheckURL("terms.url", c.Terms.URL),
		oneOf("log.level", &c.Log.Level, "debug", "info", "warn", "error"),
		oneOf("log.format", &c.Log.Format, "text", "json"),
	}
	if _, err := links.Parse(c.PublicURL); c.PublicURL != "" && err != nil {
		problems = append(problems, fmt.Errorf("public_url: %w", err))
	}
	if err := database.CheckSource(c.Source()); err != nil {
		problems = append(problems, fmt.Errorf("database: %w", err))
	}
	if c.SignUp.Timeout <= 0 || c.SignUp.Timeout > time.Minute || c.SignUp.SettleAfter <= 0 {
		problems = append(problems, errors.New("signup.timeout and signup.settle_after must be above zero, and the timeout at most 60s"))
	}
	if c.SignUp.MinPasswordLength < 1 || c.SignUp.MinPasswordLength > 128 {
		problems = append(problems, errors.New("signup.min_password_length: must be from 1 to 128"))
	}
	return errors.Join(problems...)
}

// CheckURL accepts an empty value or an HTTP(S) URL.
func CheckURL(key, value string) error {
	u, err := url.Parse(value)
	if value != "" && (err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https") {
		return fmt.Errorf("%s: must be a URL that begins with http:// or https://", key)
	}
	return nil
}

// CheckAddress accepts a host and a port.
func CheckAddress(key, value string) error {
	_, port, err := net.SplitHostPort(value)
	if err == nil {
		_, err = netip.ParseAddrPort("0.0.0.0:" + port)
	}
	if err != nil {
		return fmt.Errorf("%s: %q is not a host and port such as 127.0.0.1:8080", key, value)
	}
	return nil
}

// oneOf lower-cases value, and checks it against the choices.
func oneOf(key string, value *string, choices ...string) error {
	if *value = strings.ToLower(*value); !slices.Contains(choices, *value) {
		return fmt.Errorf("%s: %q is not one of %s", key, *value, strings.Join(choices, ", "))
	}
	return nil
}
