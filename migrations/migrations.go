// Package migrations holds the database's schema, as numbered steps for goose.
// A released step is never edited.
package migrations

import "embed"

// FS has the folders sqlite and postgres, with the same steps in each.
//
//go:embed sqlite postgres
var FS embed.FS
