package homeserver

import (
	"context"
	"strings"
	"unicode/utf8"

	"github.com/usher-invites/usher/internal/account"
)

// CheckPassword applies the policy that the server publishes (MSC2000), if it
// has one. A password that breaks it gives a [*account.PasswordError].
func (c *Client) CheckPassword(ctx context.Context, password string) error {
	var policy struct {
		MinLength int  `json:"m.minimum_length"`
		Digit     bool `json:"m.require_digit"`
		Symbol    bool `json:"m.require_symbol"`
		Lower     bool `json:"m.require_lowercase"`
		Upper     bool `json:"m.require_uppercase"`
	}
	err := c.get(ctx, "", &policy, nil, "_matrix", "client", "v3", "password_policy")
	if failing(err) || limited(err) {
		return unreachable(err)
	}
	const digits, lower, upper = "0123456789", "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	switch {
	case utf8.RuneCountInString(password) < policy.MinLength:
		return &account.PasswordError{Rule: account.LongEnough, MinLength: policy.MinLength}
	case policy.Digit && !strings.ContainsAny(password, digits):
		return &account.PasswordError{Rule: account.HasDigit}
	case policy.Lower && !strings.ContainsAny(password, lower):
		return &account.PasswordError{Rule: account.HasLower}
	case policy.Upper && !strings.ContainsAny(password, upper):
		return &account.PasswordError{Rule: account.HasUpper}
	case policy.Symbol && strings.Trim(password, digits+lower+upper) == "":
		return &account.PasswordError{Rule: account.HasSymbol}
	}
	return nil
}
