/*
 * ring_claim() and ring_publish() against a reader's hold and release, with two slots. A frame's
 * stamp is twice its index plus its slot, and its two pixels both equal its stamp.
 */
#define HEAD 0
#define HOLD 1
#define OFFERED(slot) (2 + slot)
#define INTACT(slot) (4 + slot)
#define PIXEL(slot, n) (6 + 2 * (slot) + n)
#define PLACES 10
#define FRAMES 4

#include "memory.pml"

/* The stamp of the hold that the daemon has knowingly taken back, as it may once here. */
byte taken_back;

active proctype daemon() {
	byte stamps[2], index, slot, held, stamp;
	bool offered[2];

	for (index : 1 .. FRAMES) {
		do
		:: load(DAEMON, HOLD, held);
			if
			:: held && held == stamps[held % 2] -> slot = 1 - held % 2
			:: held && held == stamps[held % 2] && !taken_back -> slot = held % 2; taken_back = held
			:: !held || held != stamps[held % 2] -> slot = stamps[1] < stamps[0]
			fi;
			if
			:: !offered[slot] -> break
			:: else ->
				offered[slot] = false;
				store(DAEMON, OFFERED(slot), 0, RELAXED);
#ifndef NO_DAEMON_FENCE
				fence(DAEMON)
#endif
			fi
		od;
		stamp = 2 * index + slot;
		store(DAEMON, INTACT(slot), 0, RELAXED);
#ifndef NO_OVERWRITE_FENCE
		store(DAEMON, PIXEL(slot, 0), stamp, FENCED);
#else
		store(DAEMON, PIXEL(slot, 0), stamp, RELAXED);
#endif
		store(DAEMON, PIXEL(slot, 1), stamp, RELAXED);
		store(DAEMON, INTACT(slot), stamp, RELAXED);
#ifndef NO_PUBLISH_RELEASE
		store(DAEMON, OFFERED(slot), stamp, RELEASE);
		store(DAEMON, HEAD, stamp, RELEASE);
#else
		store(DAEMON, OFFERED(slot), stamp, RELAXED);
		store(DAEMON, HEAD, stamp, RELAXED);
#endif
		stamps[slot] = stamp;
		offered[slot] = true
	}
}

active proctype reader() {
	byte stamp, seen, first, second;

	do
	:: load(READER, HEAD, stamp);
		if
		:: stamp ->
			store(READER, HOLD, stamp, RELEASE);
#ifndef NO_READER_FENCE
			fence(READER);
#endif
			load(READER, OFFERED(stamp % 2), seen);
			if
			:: seen == stamp ->
				load(READER, PIXEL(stamp % 2, 0), first);
				load(READER, PIXEL(stamp % 2, 1), second);
				load(READER, INTACT(stamp % 2), seen);
				/* A release that returns 0 proves a whole frame. */
				assert(seen != stamp || (first == stamp && second == stamp));
				/* A held frame stays intact unless it is taken back. */
				assert(seen == stamp || taken_back == stamp)
			:: else
			fi;
			store(READER, HOLD, 0, RELEASE)
		:: else
		fi;
		d_step { stamp = 0; seen = 0; first = 0; second = 0 }
	:: break
	od
}
