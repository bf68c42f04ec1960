package wire

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// MaxToken bounds a pasted registration token, in bytes.
const MaxToken = 8 << 10

// Token is what a registration token of the earlier draft says.
type Token struct {
	// Issuer is the provider's base URL.
	Issuer       string
	ClientID     string
	ClientSecret string
	// ExpiresAt is zero if the token has no exp.
	ExpiresAt time.Time
}

type tokenClaims struct {
	jwt.RegisteredClaims
	Secret string `json:"sec"`
}

// Sign returns the token as a JWT. The draft names no algorithm, and the receiver
// has no key, so the signature is a matter of form.
func (t Token) Sign(key []byte) (string, error) {
	claims := tokenClaims{jwt.RegisteredClaims{Issuer: t.Issuer, Subject: t.ClientID}, t.ClientSecret}
	if !t.ExpiresAt.IsZero() {
		claims.ExpiresAt = jwt.NewNumericDate(t.ExpiresAt)
	}
	return jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString(key)
}

// ParseToken validates a pasted token as the draft tells a server to: iss, sub and
// sec are there, iss is an HTTP(S) URI, and exp has not passed. Spaces and line
// breaks are ignored.
func ParseToken(text string, now time.Time) (Token, error) {
	if len(text) > MaxToken {
		return Token{}, fmt.Errorf("the registration token is longer than %d bytes", MaxToken)
	}
	var claims tokenClaims
	_, _, err := jwt.NewParser().ParseUnverified(strings.Join(strings.Fields(text), ""), &claims)
	// An algorithm that the library lacks is no fault, since nothing is verified.
	if err != nil && !errors.Is(err, jwt.ErrTokenUnverifiable) {
		return Token{}, fmt.Errorf("the registration token is not a JWT, or was not copied whole: %w", err)
	}
	for _, claim := range [][2]string{{"iss", claims.Issuer}, {"sub", claims.Subject}, {"sec", claims.Secret}} {
		if claim[1] == "" {
			return Token{}, fmt.Errorf("the registration token has no %s claim", claim[0])
		}
	}
	issuer, err := ParseBaseURL(claims.Issuer)
	if err != nil {
		return Token{}, fmt.Errorf("the registration token's iss %w", err)
	}
	token := Token{Issuer: issuer.String(), ClientID: claims.Subject, ClientSecret: claims.Secret}
	if claims.ExpiresAt != nil {
		token.ExpiresAt = claims.ExpiresAt.UTC()
		if !now.Before(token.ExpiresAt) {
			return Token{}, fmt.Errorf("the registration token expired at %s: ask the provider for a new one", token.ExpiresAt.Format(time.RFC3339))
		}
	}
	return token, nil
}
