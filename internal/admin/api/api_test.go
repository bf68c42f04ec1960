package api_test

import (
	"testing"

	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

func TestAPI(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		for _, c := range []struct {
			name string
			test func(*testing.T, *testapp.Usher)
		}{
			{"create has the defaults of the command line", createHasTheDefaultsOfTheCommandLine},
			{"null means no limit and zero means nobody", nullMeansNoLimitAndZeroMeansNobody},
			{"batches", batches},
			{"bad input names its field and makes nothing", badInputNamesItsFieldAndMakesNothing},
			{"edit changes only what is given", editChangesOnlyWhatIsGiven},
			{"revoke restore and delete are audited", revokeRestoreAndDeleteAreAudited},
			{"paging meets every invite once while others are made", pagingMeetsEveryInviteOnceWhileOthersAreMade},
			{"search takes words and links", searchTakesWordsAndLinks},
			{"check takes no use and keeps the note back", checkTakesNoUseAndKeepsTheNoteBack},
			{"a hold keeps the use until it is released", aHoldKeepsTheUseUntilItIsReleased},
			{"repeating a redemption spends nothing more", repeatingARedemptionSpendsNothingMore},
			{"a ticket admits one spelling of a name", aTicketAdmitsOneSpellingOfAName},
			{"a rush admits no more than the limit", aRushAdmitsNoMoreThanTheLimit},
			{"a begun redemption keeps its use until it is settled", aBegunRedemptionKeepsItsUseUntilItIsSettled},
			{"wrong tokens count against the visitor", wrongTokensCountAgainstTheVisitor},
			{"the directory keeps and guards passwords", theDirectoryKeepsAndGuardsPasswords},
			{"a key names only the rooms and contacts of its grant", aKeyNamesOnlyTheRoomsAndContactsOfItsGrant},
			{"a room beyond the grant gets none of ushers rights", aRoomBeyondTheGrantGetsNoneOfUshersRights},
			{"an application sees and settles only its own redemptions", anApplicationSeesAndSettlesOnlyItsOwnRedemptions},
			{"an issuer cannot undo an admins revocation", anIssuerCannotUndoAnAdminsRevocation},
			{"a kept name shows no other issuers invite", aKeptNameShowsNoOtherIssuersInvite},
			{"revoking a key counts and may revoke its live invites", revokingAKeyCountsAndMayRevokeItsLiveInvites},
			{"every route refuses a missing wrong or revoked key", everyRouteRefusesAMissingWrongOrRevokedKey},
			{"an issuer learns nothing of others invites", anIssuerLearnsNothingOfOthersInvites},
			{"only an admin acts for another issuer", onlyAnAdminActsForAnotherIssuer},
			{"only an admin or the issuer settles a chat sign up", onlyAnAdminOrTheIssuerSettlesAChatSignUp},
			{"an admin ends the consoles links", anAdminEndsTheConsolesLinks},
			{"odd bytes are the callers fault", oddBytesAreTheCallersFault},
		} {
			t.Run(c.name, func(t *testing.T) { c.test(t, testapp.Start(t, "USHER_DATABASE="+source(t))) })
		}
	})
}
