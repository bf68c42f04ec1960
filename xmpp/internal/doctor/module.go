package doctor

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/xmpp/internal/component"
	"github.com/usher-invites/usher/xmpp/internal/modules"
)

const (
	moduleSubject = "XMPP module"
	roomSubject   = "XMPP group chats"
)

// checkModule asks the module about itself, its server, and the rooms of xmpp.rooms.
func checkModule(ctx context.Context, module component.Module, rooms []string) []health.Finding {
	status, err := module.Status(ctx)
	if err != nil {
		fix := "install what usher xmpp module prints, enable it for " + module.Domain + ", and see the server's log"
		switch {
		case errors.Is(err, component.ErrUnlisted):
			fix = fmt.Sprintf("add %q to usher_components on Prosody, or to mod_usher's components on ejabberd", module.Name)
		case errors.Is(err, component.ErrVersion):
			fix = "replace the module with what usher xmpp module prints, and load it again"
		}
		return []health.Finding{judge(moduleSubject, err, "", fix)}
	}
	var open error
	if len(status.Open) > 0 {
		open = fmt.Errorf("the server can admit people or make invites without usher, through %s", strings.Join(status.Open, ", "))
	}
	findings := []health.Finding{
		judge(moduleSubject, nil, fmt.Sprintf("version %s runs in %s %s", modules.Version, status.Software, status.Release), ""),
		judge(signUpSubject, open, "the server takes none but usher's", closeSignUps),
	}
	if missing := strings.Join(status.Missing, " and "); missing != "" {
		findings = append(findings, warning(roomSubject, "new members get no bookmarks or nickname without "+missing, "load "+missing+" on the server"))
	}
	for _, room := range rooms {
		if err := module.CheckRoom(ctx, room); err != nil {
			findings = append(findings, judge(roomSubject, fmt.Errorf("%s: %w", room, err), "", "create it as a persistent room, or take it out of xmpp.rooms"))
		}
	}
	return findings
}
