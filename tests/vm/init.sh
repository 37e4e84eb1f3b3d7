#!/busybox sh
# shellcheck shell=sh
# The initramfs: lays an overlay on the host's root, and hands over to the host's systemd.
set -e
/busybox mkdir -p /bin /host /memory /new
/busybox --install -s /bin
export PATH=/bin

while read -r module; do insmod "/modules/$module"; done </order
share() {
	mkdir -p "$2" && mount -t 9p -o "trans=virtio,msize=512000,$3" "$1" "$2"
}
share host /host ro,cache=loose
mount -t tmpfs tmpfs /memory
mkdir /memory/upper /memory/work
mount -t overlay -o lowerdir=/host,upperdir=/memory/upper,workdir=/memory/work overlay /new
share source /new/mnt/source ro,cache=loose
share build /new/mnt/build ro,cache=loose
share out /new/mnt/out rw

cd /new
share modules usr/lib/modules ro,cache=loose
# Nothing of the host's own set-up is to start, and what only its root may read is made anew.
rm -rf etc/fstab .dockerenv usr/sbin/policy-rc.d etc/systemd/system etc/stereod etc/shadow* \
	etc/gshadow* etc/.pwd.lock var/lib/dpkg/lock* var/lib/dpkg/triggers/Lock
mkdir -p etc/systemd/system
for unit in systemd-tmpfiles-setup systemd-timesyncd systemd-journal-flush ldconfig systemd-binfmt; do
	ln -s /dev/null "etc/systemd/system/$unit.service"
done
cat >etc/systemd/system/stereod-test.service <<END
[Unit]
Wants=dbus.service
SuccessAction=poweroff-immediate
FailureAction=poweroff-immediate
[Service]
Type=oneshot
ExecStart=/mnt/source/tests/vm/guest.sh
StandardOutput=tty
TTYPath=/dev/ttyS1
END
exec switch_root /new /lib/systemd/systemd
