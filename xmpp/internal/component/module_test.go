package component

import (
	"errors"
	"strings"
	"testing"

	"github.com/usher-invites/usher/tokens"
)

func TestAFaultySetUpFreesTheUseAndDoesNotBlameTheNetwork(t *testing.T) {
	for _, err := range []error{ErrNoModule, ErrUnlisted, versionError("0")} {
		if !errors.Is(err, tokens.ErrUnreachable) || strings.Contains(err.Error(), tokens.ErrUnreachable.Error()) {
			t.Errorf("%q must count as unreachable without saying so", err)
		}
	}
}
