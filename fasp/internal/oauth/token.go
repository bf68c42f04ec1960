// Package oauth is the client-credentials grant of OAuth 2.0 (RFC 6749 section
// 4.4), which both sides of FASP's earlier draft serve.
package oauth

import (
	"fmt"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// Lifetime is how long an access token is good for.
const Lifetime = time.Hour

// Grant is what an access token says.
type Grant struct {
	ClientID string
	Scopes   []string
}

type claims struct {
	jwt.RegisteredClaims
	Scope string `json:"scope"`
}

// Covers reports whether the grant has the scope name, or one under it such as name:read.
func (g Grant) Covers(name string) bool {
	for _, scope := range g.Scopes {
		if scope == name || strings.HasPrefix(scope, name+":") {
			return true
		}
	}
	return false
}

func (g Grant) sign(key []byte, now time.Time) (string, error) {
	return jwt.NewWithClaims(jwt.SigningMethodHS256, claims{
		jwt.RegisteredClaims{Subject: g.ClientID, ExpiresAt: jwt.NewNumericDate(now.Add(Lifetime))},
		strings.Join(g.Scopes, " "),
	}).SignedString(key)
}

// Verify returns the grant in an access token. keyOf gives the key for the client
// that the token claims to be for, and its error is returned wrapped.
func Verify(token string, now time.Time, keyOf func(clientID string) ([]byte, error)) (Grant, error) {
	var c claims
	_, err := jwt.ParseWithClaims(token, &c, func(*jwt.Token) (any, error) { return keyOf(c.Subject) },
		jwt.WithValidMethods([]string{jwt.SigningMethodHS256.Alg()}), jwt.WithExpirationRequired(),
		jwt.WithTimeFunc(func() time.Time { return now }))
	if err != nil {
		return Grant{}, fmt.Errorf("the access token is not valid: %w", err)
	}
	return Grant{c.Subject, strings.Fields(c.Scope)}, nil
}
