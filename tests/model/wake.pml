/*
 * ring_begin_wake() and wake_sleepers() against a reader that sleeps on its descriptor. A lost
 * wake-up leaves the reader blocked for ever, which spin reports as an invalid end state. The futex
 * adds a check of its own in the kernel, and is otherwise the same.
 *
 * `readable` is a message on the socket or, with DOORBELL, the edge in the reader's epoll instance.
 * The doorbell also rings for other readers, and an edge counts only while the pipe holds a byte.
 */
#define HEAD 0
#define WAKE 1
#define SLEEP 2
#define PLACES 3
#define FRAMES 3

#include "memory.pml"

bool readable, filled = true;

#ifdef DOORBELL
inline ring() {
	fence(DAEMON);
#ifndef DRAIN_AFTER_WRITE
	if
	:: filled = false
	:: skip
	fi;
#endif
	d_step { filled = true; readable = true };
#ifdef DRAIN_AFTER_WRITE
	filled = false
#endif
}
#else
inline ring() {
	fence(DAEMON);
	readable = true
}
#endif

active proctype daemon() {
	byte index, asleep;

	for (index : 1 .. FRAMES) {
		store(DAEMON, HEAD, index, RELEASE);
		store(DAEMON, WAKE, index, RELEASE);
#ifndef NO_DAEMON_FENCE
		fence(DAEMON);
#endif
		load(DAEMON, SLEEP, asleep);
		/* The page holds the wake word plus one, standing for the real word's being odd. */
		if
		:: asleep == index -> ring()
#ifdef DOORBELL
		:: asleep != index -> ring()
#endif
		:: asleep != index
		fi
	}
}

active proctype reader() {
	byte cursor, wake, again, head;

	do
	:: cursor == FRAMES -> break
	:: else ->
#ifndef RESET_AFTER_ANNOUNCING
		readable = false;
#endif
		load(READER, WAKE, wake);
		store(READER, SLEEP, wake + 1, RELAXED);
#ifndef NO_READER_FENCE
		fence(READER);
#endif
		load(READER, WAKE, again);
		load(READER, HEAD, head);
#ifdef RESET_AFTER_ANNOUNCING
		readable = false;
#endif
		if
		:: again == wake && head == cursor ->
			do
			:: d_step { readable && !filled; readable = false }
			:: readable && filled -> break
			od
		:: else -> cursor = head
		fi
	od
}
