#include "formats/matrix.h"

#include <math.h>

/* People round what they type; three decimals still pass. */
#define ROTATION_TOLERANCE 5e-3

const double matrix_identity[9] = { 1, 0, 0, 0, 1, 0, 0, 0, 1 };

static double at(const double m[9], int row, int column)
{
	return m[row % 3 * 3 + column % 3];
}

void matrix_multiply(double out[9], const double a[9], const double b[9])
{
	for (int i = 0; i < 9; i++)
		out[i] = at(a, i / 3, 0) * at(b, 0, i) + at(a, i / 3, 1) * at(b, 1, i) +
		         at(a, i / 3, 2) * at(b, 2, i);
}

void matrix_transpose(double out[9], const double m[9])
{
	for (int i = 0; i < 9; i++)
		out[i] = at(m, i, i / 3);
}

void matrix_apply(double out[3], const double m[9], const double v[3])
{
	for (int i = 0; i < 3; i++)
		out[i] = at(m, i, 0) * v[0] + at(m, i, 1) * v[1] + at(m, i, 2) * v[2];
}

static double cofactor(const double m[9], int row, int column)
{
	return at(m, row + 1, column + 1) * at(m, row + 2, column + 2) -
	       at(m, row + 1, column + 2) * at(m, row + 2, column + 1);
}

static double determinant(const double m[9])
{
	return m[0] * cofactor(m, 0, 0) + m[1] * cofactor(m, 0, 1) + m[2] * cofactor(m, 0, 2);
}

void matrix_invert(double out[9], const double m[9])
{
	for (int i = 0; i < 9; i++)
		out[i] = cofactor(m, i % 3, i / 3) / determinant(m);
}

bool matrix_is_rotation(const double m[9])
{
	double transposed[9], product[9];

	matrix_transpose(transposed, m);
	matrix_multiply(product, m, transposed);
	for (int i = 0; i < 9; i++)
		if (!(fabs(product[i] - matrix_identity[i]) < ROTATION_TOLERANCE))
			return false;
	return determinant(m) > 0;
}

double vector_length(const double v[3])
{
	return sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
}

void rotation_from_vector(double out[9], const double v[3])
{
	const double cross[9] = { 0, -v[2], v[1], v[2], 0, -v[0], -v[1], v[0], 0 };
	double angle = fmax(vector_length(v), 1e-12), squared[9];

	matrix_multiply(squared, cross, cross);
	for (int i = 0; i < 9; i++)
		out[i] = matrix_identity[i] + sin(angle) / angle * cross[i] +
		         (1 - cos(angle)) / (angle * angle) * squared[i];
}

void rotation_to_vector(double out[3], const double m[9])
{
	const double axis[3] = { m[7] - m[5], m[2] - m[6], m[3] - m[1] };
	double twice_sine = fmax(vector_length(axis), 1e-12);
	double angle = atan2(twice_sine, m[0] + m[4] + m[8] - 1);

	for (int i = 0; i < 3; i++)
		out[i] = axis[i] * angle / twice_sine;
}

struct pose pose_inverse(struct pose pose)
{
	struct pose inverse;

	matrix_transpose(inverse.R, pose.R);
	matrix_apply(inverse.T, inverse.R, (const double[]){ -pose.T[0], -pose.T[1], -pose.T[2] });
	return inverse;
}

struct pose pose_then(struct pose first, struct pose second)
{
	struct pose both;

	matrix_multiply(both.R, second.R, first.R);
	matrix_apply(both.T, second.R, first.T);
	for (int i = 0; i < 3; i++)
		both.T[i] += second.T[i];
	return both;
}
