/* 3x3 matrices, row by row. A result may not overlap an argument. */
#pragma once

#include <stdbool.h>

extern const double matrix_identity[9];

void matrix_multiply(double out[9], const double a[9], const double b[9]);
void matrix_transpose(double out[9], const double m[9]);
void matrix_apply(double out[3], const double m[9], const double v[3]);
void matrix_invert(double out[9], const double m[9]);
bool matrix_is_rotation(const double m[9]);

/* A rotation vector is the axis, with the angle as its length. */
void rotation_from_vector(double out[9], const double v[3]);
/* For angles well below half a turn. */
void rotation_to_vector(double out[3], const double m[9]);

double vector_length(const double v[3]);

/* Takes a point p of one frame to R p + T in another. */
struct pose {
	double R[9], T[3];
};

struct pose pose_inverse(struct pose pose);
struct pose pose_then(struct pose first, struct pose second);
