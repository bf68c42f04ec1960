package page

import (
	"context"
	"net/http"
	"net/url"
	"strings"
)

type formTargetKey struct{}

// AllowFormTo lets the forms of the page for r be answered with a redirect to a
// configured address on another site, which browsers would otherwise block.
func AllowFormTo(r *http.Request, address string) *http.Request {
	u, err := url.Parse(address)
	if err != nil {
		return r
	}
	return r.WithContext(context.WithValue(r.Context(), formTargetKey{}, u.Scheme+"://"+u.Host))
}

func withFormTarget(policy string, r *http.Request) string {
	if origin, ok := r.Context().Value(formTargetKey{}).(string); ok {
		return strings.Replace(policy, "form-action 'self'", "form-action 'self' "+origin, 1)
	}
	return policy
}
