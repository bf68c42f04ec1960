package database_test

import (
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/database"
)

func TestErrorsHideThePostgresPassword(t *testing.T) {
	_, err := database.Open(t.Context(), "postgres://usher:hunter2@127.0.0.1:port/usher")
	if err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Fatalf("got %v", err)
	}
}

func TestAMissingCertificateIsNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	_, err := database.Open(t.Context(), "postgres://usher:hunter2@127.0.0.1/usher?sslmode=verify-full&sslrootcert=ca.pem")
	if err == nil || strings.Contains(err.Error(), "hunter2") || !strings.Contains(err.Error(), "ca.pem") {
		t.Fatalf("got %v", err)
	}
}

func TestAPasswordThatEndsTheHostEarlyIsRefused(t *testing.T) {
	for _, password := range []string{"12/hunter", "/hunter", "ab/hunter", "12?hunter", "12#hunter", "12?a=hunter", "1/b?c=hunter", "a@b/hunter"} {
		for _, rest := range []string{"@127.0.0.1/usher", "@127.0.0.1:5432/usher?sslmode=disable", "@127.0.0.1"} {
			err := database.CheckSource("postgres://usher:" + password + rest)
			if err == nil || strings.Contains(err.Error(), "hunter") || !strings.Contains(err.Error(), "%2F") {
				t.Errorf("%s%s: got %v", password, rest, err)
			}
		}
	}
}

func TestOtherURLsWithAnAtSignPass(t *testing.T) {
	for _, url := range []string{
		"postgres://usher:a%2Fb@db/usher", "postgres://usher:a@b@db/usher", "postgres://usher@azure:pw@db:5432/usher",
		"postgres://db:5432/usher?user=usher@azure&password=a/b@c", "postgres:///usher?host=/run/postgresql@15", "postgres://usher:pw@db/usher@live",
	} {
		if err := database.CheckSource(url); err != nil {
			t.Errorf("%s: %v", url, err)
		}
	}
}
