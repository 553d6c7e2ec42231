package rsvp

const (
	version         = 1
	headerLen       = 8
	objectHeaderLen = 4
)

// object is an object's class number and C-Type.
type object uint16

const (
	sessionObject        object = 1<<8 | 7 // LSP_TUNNEL_IPv4
	hopObject            object = 3<<8 | 1
	timeObject           object = 5<<8 | 1
	errorObject          object = 6<<8 | 1
	styleObject          object = 8<<8 | 1
	flowSpecObject       object = 9<<8 | 2
	filterSpecObject     object = 10<<8 | 7
	senderTemplateObject object = 11<<8 | 7
	senderTSpecObject    object = 12<<8 | 2
	// The ERSpec has no number of its own, so it is a private object (RFC 3936), of a class
	// that other routers pass on unread.
	erSpecObject object = 252<<8 | 1
)

// ignorable reports whether a node that does not know the object may go on without it: the
// null object, and the classes with the top bit set (RFC 2205, section 3.10).
func (o object) ignorable() bool { return o>>8 == 0 || o>>15 == 1 }

// layouts lists the objects that each type of message must have, in order (RFC 2205, section 3.1).
var layouts = [...][]object{
	Path:    {sessionObject, hopObject, timeObject, senderTemplateObject, senderTSpecObject},
	Resv:    {sessionObject, hopObject, timeObject, styleObject, flowSpecObject, filterSpecObject},
	PathErr: {sessionObject, errorObject, senderTemplateObject, senderTSpecObject},
	ResvErr: {sessionObject, hopObject, errorObject, styleObject, flowSpecObject, filterSpecObject},
}

const (
	fixedFilterStyle = 0x0a
	// enterprise opens the ERSpec. It is the number that RFC 5612 sets aside for examples.
	enterprise = 32473
)

// The services and parameters of RFC 2210, each as the word that opens it: number, flags, length.
const (
	generalService        = 1<<24 | 6
	guaranteedService     = 2<<24 | 9
	controlledLoadService = 5<<24 | 6
	tokenBucketParameter  = 127<<24 | 5
	rSpecParameter        = 130<<24 | 2
)

// The fields of a TSpec that carry nothing of ours.
const (
	bucketBytes    = 3000
	minPacketBytes = 20
	maxPacketBytes = 1500
)
