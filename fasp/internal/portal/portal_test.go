package portal

import (
	"testing"

	"github.com/usher-invites/usher/internal/testkit/pagetest"
)

func TestEveryLanguageHasEveryMessage(t *testing.T) { pagetest.CheckMessages(t, files) }
