package database

import (
	"database/sql"
	"database/sql/driver"
	"fmt"
	"time"
)

// Millis is t as a parameter: Unix milliseconds, or NULL for the zero time.
func Millis(t time.Time) driver.Value {
	if t.IsZero() {
		return nil
	}
	return t.UnixMilli()
}

// Time scans into t, in UTC, what Millis stored.
func Time(t *time.Time) sql.Scanner { return (*millis)(t) }

type millis time.Time

func (m *millis) Scan(value any) error {
	switch v := value.(type) {
	case nil:
		*m = millis{}
	case int64:
		*m = millis(time.UnixMilli(v).UTC())
	default:
		return fmt.Errorf("a time column holds a %T", value)
	}
	return nil
}
