package web

import (
	"errors"
	"fmt"
	"net/http"
	"time"
)

// ErrStatus means that a server's answer has a status that ends no ordinary request.
var ErrStatus = errors.New("the answer's status is not from 200 to 599")

// Transport makes such an answer an error. After a 101 the body is the connection
// itself, and no timeout would end a read of it.
func Transport(next http.RoundTripper) http.RoundTripper { return statusCheck{next} }

type statusCheck struct{ next http.RoundTripper }

func (t statusCheck) RoundTrip(r *http.Request) (*http.Response, error) {
	response, err := t.next.RoundTrip(r)
	if err == nil && (response.StatusCode < http.StatusOK || response.StatusCode > 599) {
		_ = response.Body.Close()
		return nil, fmt.Errorf("%w: it is %d", ErrStatus, response.StatusCode)
	}
	return response, err
}

// NewClient returns a client on [Transport] that follows no redirect, which would
// carry a secret to a place that nobody configured.
func NewClient(next http.RoundTripper, timeout time.Duration) *http.Client {
	return &http.Client{
		Transport: Transport(next), Timeout: timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}
