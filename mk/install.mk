# Installing, and building the Debian packages.

BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
UNITDIR ?= $(PREFIX)/lib/systemd/system
UDEVRULESDIR ?= $(PREFIX)/lib/udev/rules.d
SYSUSERSDIR ?= $(PREFIX)/lib/sysusers.d
# Where stereod-calibrate finds its Python package.
PYTHONDIR ?= $(DATADIR)/stereod/python
SYSCONFDIR ?= $(if $(filter /usr /usr/local,$(PREFIX)),,$(PREFIX))/etc

DOCDIR := $(DATADIR)/doc/stereod
COMPLETIONDIR := $(DATADIR)/bash-completion/completions
UNITS := stereod@.service $(filter stereod-ros2@.service,$(PROGRAMS:=@.service))
FILL := sed $(foreach name,PREFIX BINDIR LIBDIR INCLUDEDIR SYSCONFDIR VERSION,-e 's|@$(name)@|$($(name))|g')
PYTHON_FILES := $(shell find client/python/stereod -name '*.py' -o -name '*.html' -o -name py.typed)
man_path = $(DATADIR)/man/man$(patsubst .%,%,$(suffix $1))/$(notdir $1)

.PHONY: install uninstall deb

install: all
	install -D -t '$(DESTDIR)$(LIBDIR)' -m 644 $(B)/libstereod.a $(B)/libstereod.so.$(VERSION)
	cp -P $(B)/$(SONAME) $(B)/libstereod.so '$(DESTDIR)$(LIBDIR)'
	install -D -t '$(DESTDIR)$(INCLUDEDIR)' -m 644 client/include/stereod.h
	$(FILL) client/lib/libstereod.pc.in | install -D -m 644 /dev/stdin '$(DESTDIR)$(LIBDIR)/pkgconfig/libstereod.pc'
	$(Q)set -e; for program in $(PROGRAMS); do \
		install -v -D -t '$(DESTDIR)$(BINDIR)' $(B)/$$program; \
		install -v -D -m 644 client/stereoctl/completion.bash '$(DESTDIR)$(COMPLETIONDIR)'/$$program; \
	done
	$(Q)set -e; for unit in $(UNITS); do \
		$(FILL) systemd/$$unit.in | install -v -D -m 644 /dev/stdin '$(DESTDIR)$(UNITDIR)'/$$unit; \
	done
	$(Q)set -e; cd client/python; for file in $(PYTHON_FILES:client/python/%=%); do \
		install -D -m 644 $$file '$(DESTDIR)$(PYTHONDIR)'/$$file; \
	done
	$(Q)mkdir -p '$(DESTDIR)$(BINDIR)'
	$(call launcher,$(BINDIR),$(PYTHONDIR),$(LIBDIR)) | install -m 755 /dev/stdin '$(DESTDIR)$(BINDIR)/stereod-calibrate'
	install -D -t '$(DESTDIR)$(UNITDIR)' -m 644 systemd/stereod@.socket
	install -D -t '$(DESTDIR)$(UDEVRULESDIR)' -m 644 systemd/60-stereod.rules
	install -D -m 644 systemd/stereod.sysusers '$(DESTDIR)$(SYSUSERSDIR)/stereod.conf'
	$(Q)$(foreach page,$(MANUALS),install -v -D -m 644 $(page) '$(DESTDIR)$(call man_path,$(page))' &&) true
	install -D -t '$(DESTDIR)$(DOCDIR)' -m 644 $(wildcard docs/*.md docs/*.png docs/*.svg)
	install -D -t '$(DESTDIR)$(DOCDIR)/examples' -m 644 client/examples/*.c
	install -D -t '$(DESTDIR)$(DATADIR)/stereod/conf' -m 644 conf/*.conf
	test -e '$(DESTDIR)$(SYSCONFDIR)/stereod/default.conf' || \
		install -D -t '$(DESTDIR)$(SYSCONFDIR)/stereod' -m 644 conf/default.conf
	$(if $(DESTDIR),,[ "$$(id -u)" != 0 ] || /sbin/ldconfig)

# The settings stay.
uninstall:
	rm -f '$(DESTDIR)$(LIBDIR)'/libstereod.* '$(DESTDIR)$(LIBDIR)/pkgconfig/libstereod.pc' \
		'$(DESTDIR)$(INCLUDEDIR)/stereod.h' '$(DESTDIR)$(SYSUSERSDIR)/stereod.conf' \
		'$(DESTDIR)$(UNITDIR)'/stereod@.* '$(DESTDIR)$(UNITDIR)/stereod-ros2@.service' \
		'$(DESTDIR)$(BINDIR)/stereod-calibrate' '$(DESTDIR)$(UDEVRULESDIR)/60-stereod.rules' \
		$(foreach program,$(ALL_PROGRAMS),'$(DESTDIR)$(BINDIR)/$(program)' '$(DESTDIR)$(COMPLETIONDIR)/$(program)') \
		$(foreach page,$(basename $(wildcard docs/man/*.scd)),'$(DESTDIR)$(call man_path,$(page))')
	rm -rf '$(DESTDIR)$(DOCDIR)' '$(DESTDIR)$(DATADIR)/stereod' '$(DESTDIR)$(PYTHONDIR)/stereod'

# In a copy, since dpkg-buildpackage writes into the source folder and its parent.
PACKAGED := Makefile README.md LICENSE mk daemon client systemd conf docs debian
deb: $(B)/deb/built
$(B)/deb/built: $(shell find $(PACKAGED) -type f -not -path 'client/python/build/*' -not -name '*.pyc')
	rm -rf $(B)/deb && mkdir -p $(B)/deb/source
	cp -r $(PACKAGED) $(B)/deb/source
	cd $(B)/deb/source && env -u MAKEFLAGS -u MAKELEVEL -u B -u CFLAGS PATH=/usr/sbin:/usr/bin:/sbin:/bin \
		dpkg-buildpackage -b --no-sign $(if $(SYSTEM_CYCLONE),,-Ppkg.stereod.noros2) \
		>../build.log 2>&1 || { tail -n 40 ../build.log; exit 1; }
	@rm -rf $(B)/deb/source && ls $(B)/deb/*.deb && touch $@
