package database

import (
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5"
)

// errMalformedURL quotes nothing: in a broken URL, any part may be the password.
var errMalformedURL = errors.New("the PostgreSQL URL is malformed: write postgres://user:password@host:5432/name, " +
	"with special characters percent-encoded (/ as %2F, ? as %3F, # as %23, @ as %40 and % as %25)")

var (
	// freeParameter matches the query parameters whose values may hold an @.
	freeParameter = regexp.MustCompile(`[?&](user|password|host|dbname|database|application_name|options|search_path|role|passfile|service\w*|ssl\w+|krb\w+)=[^&#]*`)
	// nameWithAt matches a path that is a database's name, and not the end of a password before a host.
	nameWithAt = regexp.MustCompile(`^/[\w-]+@[\w-]+(\?[^@]*)?$`)
)

// checkPassword refuses a URL whose password has a bare /, ? or #. That ends the
// host early, so pieces of the password would be looked up and shown in errors.
func checkPassword(url string) error {
	_, rest, _ := strings.Cut(url, "://")
	end := strings.IndexAny(rest, "/?#")
	if end < 0 || !strings.Contains(rest[:end], ":") {
		return nil
	}
	authority, tail := rest[:end], freeParameter.ReplaceAllString(rest[end:], "?")
	if !strings.Contains(tail, "@") || strings.Contains(authority, "@") && nameWithAt.MatchString(tail) {
		return nil
	}
	return errMalformedURL
}

func parsePostgres(url string) (*pgx.ConnConfig, error) {
	config, err := pgx.ParseConfig(url)
	if unread, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("read a file that the PostgreSQL URL names: %w", unread)
	}
	if err != nil {
		return nil, errMalformedURL
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	return config, nil
}
