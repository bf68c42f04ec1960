package wire

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/usher-invites/usher/fasp/internal/httpsig"
)

// MaxBody bounds the body of a call between server and provider, in bytes.
const MaxBody = 1 << 20

// Why an answer that came cannot be used.
var (
	ErrTooLarge = errors.New("the answer is too large")
)

// Answer is a whole response. It is held in memory, because its digest goes first.
type Answer struct {
	Status int
	Header http.Header
	Body   []byte
}

// Empty returns an answer without a body.
func Empty(status int) Answer { return Answer{Status: status, Header: http.Header{}} }

// JSON returns an answer that holds value.
func JSON(status int, value any) Answer {
	body, err := json.Marshal(value)
	if err != nil {
		panic(err) // a mistake in the caller's type, not in any input
	}
	return Answer{status, http.Header{"Content-Type": {"application/json"}}, body}
}

// Problem returns an answer whose JSON says what is wrong.
func Problem(status int, format string, args ...any) Answer {
	return JSON(status, struct {
		Error string `json:"error"`
	}{fmt.Sprintf(format, args...)})
}

// Fetch sends a request and reads at most limit bytes of its answer. Errors leave
// out the URL, whose query may hold what someone searched for.
func Fetch(client *http.Client, request *http.Request, limit int64) (Answer, error) {
	request.Header.Set("User-Agent", "usher")
	response, err := client.Do(request)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err
	}
	if err != nil {
		return Answer{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, limit+1))
	if err != nil {
		return Answer{}, err
	}
	if int64(len(body)) > limit {
		return Answer{}, fmt.Errorf("%w: the limit is %d KiB", ErrTooLarge, limit>>10)
	}
	return Answer{response.StatusCode, response.Header, body}, nil
}

// OK reports whether the status is one of success.
func (a Answer) OK() bool { return a.Status >= 200 && a.Status < 300 }

// Write sends the answer to r, signed unless signer is nil.
func (a Answer) Write(w http.ResponseWriter, r *http.Request, signer *httpsig.Signer, now time.Time) {
	header := w.Header()
	maps.Copy(header, a.Header)
	// A proxy that compressed the body would break its digest.
	header.Set("Cache-Control", "no-store, no-transform")
	header.Set("X-Content-Type-Options", "nosniff")
	if a.Status == http.StatusNoContent || a.Status == http.StatusNotModified || r.Method == http.MethodHead {
		a.Body = nil
	}
	if len(a.Body) > 0 {
		header.Set("Content-Length", strconv.Itoa(len(a.Body)))
		if header.Get("Content-Type") == "" {
			header.Set("Content-Type", "application/json")
		}
	}
	if signer != nil {
		if err := signer.Sign(httpsig.Message{Status: a.Status, Header: header}, a.Body, now); err != nil {
			a.Status = http.StatusInternalServerError
		}
	}
	w.WriteHeader(a.Status)
	_, _ = w.Write(a.Body)
}

// ReadBody reads a call's body. If it cannot, the answer says why.
func ReadBody(w http.ResponseWriter, r *http.Request) ([]byte, *Answer) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, MaxBody))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, new(Problem(http.StatusRequestEntityTooLarge, "the body is longer than %d KiB", MaxBody>>10))
	}
	if err != nil {
		return nil, new(Problem(http.StatusBadRequest, "the body did not arrive whole"))
	}
	return body, nil
}
