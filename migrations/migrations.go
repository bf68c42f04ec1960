// Package migrations holds the database's schema, as numbered steps in goose's file
// format. The steps that are due run in one transaction. A released one is never edited.
package migrations

import "embed"

// FS has the folders sqlite and postgres, with the same steps in each.
//
//go:embed sqlite postgres
var FS embed.FS
