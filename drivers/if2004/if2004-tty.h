/* SPDX-License-Identifier: GPL-2.0-only */
/* Micro-Epsilon IF2004/USB: the serial ports */
#ifndef IF2004_TTY_H
#define IF2004_TTY_H

struct if2004;
struct ktermios;
struct tty_struct;
struct usb_serial_port;

int if2004_tty_alloc(struct if2004 *conv);
void if2004_tty_show_line(struct if2004 *conv, unsigned int sensor);

/* For struct usb_serial_driver */
void if2004_tty_init_termios(struct tty_struct *tty);
int if2004_tty_open(struct tty_struct *tty, struct usb_serial_port *port);
void if2004_tty_close(struct usb_serial_port *port);
int if2004_tty_write(struct tty_struct *tty, struct usb_serial_port *port,
		     const unsigned char *buf, int count);
unsigned int if2004_tty_write_room(struct tty_struct *tty);
unsigned int if2004_tty_chars_in_buffer(struct tty_struct *tty);
int if2004_tty_tiocmget(struct tty_struct *tty);
int if2004_tty_tiocmset(struct tty_struct *tty, unsigned int set, unsigned int clear);
void if2004_tty_set_termios(struct tty_struct *tty, struct usb_serial_port *port,
			    const struct ktermios *old);

#endif /* IF2004_TTY_H */
