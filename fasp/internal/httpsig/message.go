// Package httpsig signs and verifies HTTP messages with Ed25519 (RFC 9421), and
// their bodies with SHA-256 (RFC 9530). It also signs ActivityPub fetches with RSA.
package httpsig

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/dunglas/httpsfv"
)

// Message is what a signature can cover. A request has a Method and a TargetURI,
// and a response a Status.
type Message struct {
	Method string
	// TargetURI is absolute, with the path and query exactly as sent.
	TargetURI string
	Status    int
	Header    http.Header
	// Request is what a response answers, for components marked "req".
	Request *Message
}

// essentials are the components that FASP wants covered.
func (m Message) essentials() []string {
	if m.Status != 0 {
		return []string{"@status", "content-digest"}
	}
	return []string{"@method", "@target-uri", "content-digest"}
}

// base builds the signature base (section 2.5).
func (m Message) base(input httpsfv.InnerList) ([]byte, error) {
	var base []byte
	var seen []string
	for _, component := range input.Items {
		id, err := httpsfv.Marshal(component)
		if err != nil {
			return nil, err
		}
		if slices.Contains(seen, id) {
			return nil, fmt.Errorf("the component %.60s is covered twice", id)
		}
		seen = append(seen, id)
		value, err := m.component(component)
		if err != nil {
			return nil, fmt.Errorf("the covered component %.60s %w", id, err)
		}
		base = fmt.Appendf(base, "%s: %s\n", id, value)
	}
	parameters, err := httpsfv.Marshal(input)
	return fmt.Appendf(base, `"@signature-params": %s`, parameters), err
}

var (
	errAbsent      = errors.New("is not in the message")
	errUnsupported = errors.New("is not supported")
)

func (m Message) component(item httpsfv.Item) (string, error) {
	name, _ := item.Value.(string)
	for _, parameter := range item.Params.Names() {
		if parameter != "req" || m.Request == nil {
			return "", errUnsupported
		}
		m = *m.Request
	}
	switch {
	case name == "@status" && m.Status != 0:
		return strconv.Itoa(m.Status), nil
	case strings.HasPrefix(name, "@") && m.Status != 0:
		return "", errAbsent
	case strings.HasPrefix(name, "@"):
		return m.derived(name)
	}
	var lines []string
	for _, line := range m.Header.Values(name) {
		lines = append(lines, strings.TrimSpace(line))
	}
	if lines == nil && name == "host" && m.Status == 0 { // net/http takes it out of the header
		return m.derived("@authority")
	}
	if lines == nil {
		return "", errAbsent
	}
	return strings.Join(lines, ", "), nil
}

// derived returns a request's derived component (section 2.2).
func (m Message) derived(name string) (string, error) {
	target, err := url.Parse(m.TargetURI)
	if err != nil {
		return "", errAbsent
	}
	switch name {
	case "@method":
		return m.Method, nil
	case "@target-uri":
		return m.TargetURI, nil
	case "@authority":
		return strings.ToLower(target.Host), nil
	case "@scheme":
		return target.Scheme, nil
	case "@request-target":
		return target.RequestURI(), nil
	case "@path":
		return cmp.Or(target.EscapedPath(), "/"), nil
	case "@query":
		return "?" + target.RawQuery, nil
	}
	return "", errUnsupported
}
