package mas

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"path"
	"testing"
	"time"
)

func TestAnAnswerAboutAnotherNameIsNoAnswer(t *testing.T) {
	// This is a MAS that has only bob, behind a proxy that decodes and tidies paths.
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch last := path.Base(path.Clean(r.URL.Path)); last {
		case "token":
			fmt.Fprint(w, `{"access_token": "admin", "expires_in": 300}`)
		case "bob":
			fmt.Fprint(w, `{"data": {"id": "1", "attributes": {"username": "bob"}}}`)
		case "set-password":
			t.Error("bob's password was set")
		default:
			w.WriteHeader(http.StatusNotFound)
			fmt.Fprintf(w, `{"errors": [{"title": "User with username \"%s\" not found"}]}`, last)
		}
	}))
	defer server.Close()
	c := New(Options{URL: server.URL, Timeout: time.Minute, Now: time.Now})
	for name, want := range map[string]string{"bob": "true true", "ann": "false true", "a/../bob": "false false", "a/../ann": "false false"} {
		if exists, err := c.Exists(t.Context(), name); fmt.Sprint(exists, err == nil) != want {
			t.Errorf("%s: got %t and %v", name, exists, err)
		}
	}
	if c.SetPassword(t.Context(), "a/../bob", "plum tractor violin") == nil {
		t.Error("the password is said to be set")
	}
}
