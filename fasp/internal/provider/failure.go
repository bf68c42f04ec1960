package provider

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"unicode"

	"github.com/usher-invites/usher/fasp/internal/netguard"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

// Cause says why a sign-up failed. Causes appear in JSON, and each has a message on the form.
type Cause string

// The causes.
const (
	BadAddress     Cause = "bad_address"
	BadBaseURL     Cause = "bad_base_url"
	BadEmail       Cause = "bad_email"
	BadMethod      Cause = "bad_method"
	TermsRefused   Cause = "terms_not_accepted"
	WrongDomain    Cause = "wrong_domain"
	PrivateAddress Cause = "private_address"
	NotHTTPS       Cause = "not_https"
	Unreachable    Cause = "unreachable"
	NoFASP         Cause = "no_fasp"
	Registered     Cause = "already_registered"
	BadAnswer      Cause = "bad_answer"
	Busy           Cause = "busy"
)

// Failure is a sign-up that stored nothing and cost no use.
type Failure struct {
	Cause Cause
	// Detail gives the particulars, in English.
	Detail string
}

func fail(cause Cause, format string, args ...any) *Failure {
	return &Failure{cause, fmt.Sprintf(format, args...)}
}

func (f *Failure) Error() string { return f.Detail }

// Unwrap tells the ledger that no registration was stored.
func (f *Failure) Unwrap() error {
	if f.Cause == Unreachable {
		return tokens.ErrUnreachable
	}
	return tokens.ErrRefused
}

// Field returns the field of the form that the admin should look at.
func (f *Failure) Field() string {
	switch f.Cause {
	case BadBaseURL:
		return "base_url"
	case BadEmail:
		return "email"
	case BadMethod:
		return "method"
	case TermsRefused:
		return "accept_terms"
	default:
		return "server_url"
	}
}

// Technical reports whether Detail says more than the cause does.
func (f *Failure) Technical() bool {
	return !slices.Contains([]Cause{BadAddress, BadEmail, BadMethod, TermsRefused, Busy}, f.Cause)
}

// failedAt explains why a request to target gave no answer, or was not sent.
func failedAt(target string, err error) *Failure {
	cause := Unreachable
	switch {
	case errors.Is(err, netguard.ErrPrivate):
		cause = PrivateAddress
	case errors.Is(err, netguard.ErrNotHTTPS), lacksTLS(err):
		cause = NotHTTPS
	case errors.Is(err, wire.ErrTooLarge), errors.Is(err, web.ErrStatus):
		cause = BadAnswer
	}
	return fail(cause, "%s: %s", target, Describe(err))
}

// lacksTLS reports whether a server answered a TLS handshake with something else.
func lacksTLS(err error) bool {
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	return notTLS || errors.Is(err, http.ErrSchemeMismatch)
}

// Describe words a failed exchange for a stranger. It names none of the addresses
// in usher's own network, and bounds what the other side may have put in it.
func Describe(err error) string {
	_, unresolved := errors.AsType[*net.DNSError](err)
	certificate, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	network, isNetwork := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, netguard.ErrPrivate):
		return netguard.ErrPrivate.Error() + ", and fasp.allow_private_addresses is off"
	case unresolved:
		return "the name was not found in the DNS"
	case errors.Is(err, context.DeadlineExceeded):
		return "it did not answer in time"
	case errors.Is(err, syscall.ECONNREFUSED):
		return "the connection was refused"
	case lacksTLS(err):
		return "it does not speak HTTPS"
	case untrusted:
		err = fmt.Errorf("its certificate is not trusted: %w", certificate.Err)
	case isNetwork:
		err = network.Err
	}
	return fmt.Sprintf("%.300s", strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, err.Error()))
}

func statusLine(status int) string {
	return strings.TrimSpace(strconv.Itoa(status) + " " + http.StatusText(status))
}
